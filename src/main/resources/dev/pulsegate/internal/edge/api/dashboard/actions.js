// The changes that need a form. Each resolves to whether it was made.

import { Problem, getState, path, send } from "./api.js";
import { ask, field } from "./dialogs.js";
import { el } from "./dom.js";

function policyField(policy, hint) {
  const text = el("textarea", { name: "policy", rows: 14, spellcheck: "false" }, JSON.stringify(policy, null, 2));
  return [text, field("Policy", text, hint)];
}

export function sleep(name) {
  const length = el("input", { name: "for", placeholder: "until woken", autocomplete: "off" });
  const url = path("resources/{name}/sleep", { name });
  return ask({
    title: `Put ${name} to sleep`,
    fields: [field("For", length, "Such as 30s, 10min or 2h. Nobody gets a permit meanwhile.")],
    verb: "Sleep",
    submit: () => send("POST", url, JSON.stringify({ for: length.value.trim() || undefined })),
  });
}

/** The text goes to the server as it was typed, since the server's errors name the line or the field. */
export function edit(section, state) {
  const hint = state.template
    ? `Saving gives it a policy of its own, and it no longer follows ${state.template}.`
    : "It applies at once. What has been spent stays spent.";
  const [text, policy] = policyField(state.policy, hint);
  return ask({
    title: `Edit ${state.name}`,
    fields: [policy],
    verb: "Save",
    submit: () => send("PUT", path(`${section}/{name}`, { name: state.name }), text.value),
  });
}

/** Resolves to the new name. */
export async function create(kind) {
  const name = el("input", { name: "name", required: "", autocomplete: "off" });
  const [text, policy] = policyField(kind.example);
  const submit = async () => {
    const url = path(`${kind.section}/{name}`, { name: name.value.trim() });
    const found = await getState(url).catch((problem) => (problem.status === 404 ? null : Promise.reject(problem)));
    if (found && !found.template) throw new Problem(409, `${found.name} exists already.`);
    await send("PUT", url, text.value);
  };
  const made = await ask({ title: `New ${kind.noun}`, fields: [field("Name", name), policy], verb: "Create", submit });
  return made && name.value.trim();
}
