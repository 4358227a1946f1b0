// Modal forms. One stays open, with what was typed, until the server has accepted it.

import { token } from "./api.js";
import { button, el, enable, write } from "./dom.js";

export function field(label, control, hint = "") {
  return el("label", {}, label, control, el("small", {}, hint));
}

/** Resolves to whether `submit` succeeded before the dialog was closed. */
export function ask({ title, fields, verb, submit }) {
  const error = el("p.error", { role: "alert" });
  const confirm = el("button", { type: "submit" }, verb);
  const buttons = el("div.bar", {}, el("span.grow"), button("Cancel", () => dialog.close()), confirm);
  const form = el("form.stack", {}, el("h2", {}, title), ...fields, error, buttons);
  const dialog = el("dialog.card", { "aria-label": title }, form);

  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (confirm.ariaDisabled === "true") return;
    enable(confirm, false);
    try {
      await asAdmin(submit);
      dialog.close("done");
    } catch (problem) {
      write(error, problem.message);
    }
    enable(confirm, true);
  });
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => {
      dialog.remove();
      resolve(dialog.returnValue === "done");
    });
  });
}

let asking;

export function askForToken(why) {
  const input = el("input", { type: "password", name: "token", autocomplete: "off", pattern: "[ -~]*" });
  asking ??= ask({
    title: why,
    fields: [field("Token", input, "The client token reads. The admin token also changes. This tab alone keeps it.")],
    verb: "Continue",
    submit: () => token.set(input.value.trim()),
  }).finally(() => (asking = undefined));
  return asking;
}

/** Makes a change, and asks for a better token for as long as the server refuses the one it has. */
export async function asAdmin(change) {
  for (;;) {
    try {
      return await change();
    } catch (problem) {
      const needsToken = problem.status === 401 || (problem.status === 403 && token.get());
      if (!needsToken || !(await askForToken("This needs the admin token."))) throw problem;
    }
  }
}
