// The card for the one resource or throttle that is open.

import { edit } from "./actions.js";
import { getState, path } from "./api.js";
import { asAdmin } from "./dialogs.js";
import { button, el, write } from "./dom.js";
import { poll, refresh } from "./poll.js";

export function detail(kind, name) {
  const title = el("h2", { tabindex: -1 }, name);
  const error = el("p.error", { role: "alert" });
  const missing = el("p.note");
  let state;

  /** Makes a change that needs no form. */
  async function change(request) {
    write(error, "");
    await asAdmin(request).catch((problem) => write(error, problem.message));
    refresh();
  }

  const view = kind.detail(name, change);
  const editor = button("Edit", () => edit(kind.section, state).then(refresh));
  const actions = el("div.bar", {}, ...view.actions, editor);
  const close = button("Close", () => (location.hash = kind.section));
  const bar = el("div.bar", {}, title, view.badge, el("span.grow"), actions, close);
  const node = el("section.card.stack.detail", { id: "detail", "aria-label": name }, bar, error, missing, view.node);

  function show(found, why = "") {
    state = found;
    [view.node, view.badge, actions].forEach((part) => (part.hidden = !found));
    write(missing, why);
    if (found) view.update(found);
  }

  function stop() {
    polling.stop();
    view.stop?.();
  }

  const url = path(`${kind.section}/{name}`, { name });
  const polling = poll(1000, () => getState(url), show, ({ message }) => show(null, message));
  show(null);
  polling.run();
  return { name, node, focus: () => title.focus(), stop };
}
