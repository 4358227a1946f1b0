// All bans of one throttle, a page at a time, each with a button that lifts it.

import { get, path, send } from "./api.js";
import { button, el, keyed, write } from "./dom.js";
import { time } from "./format.js";
import { pager } from "./pager.js";
import { poll } from "./poll.js";

const EVERY_MS = 2000;
const PAGE_SIZE = 10;

function banView(key, lift) {
  const [until, control] = [el("small"), button("Lift", lift)];
  control.ariaLabel = `Lift the ban on ${key}`;
  const node = el("li.bar", { tabindex: -1 }, el("code.grow", {}, key), until, control);
  return { node, update: (ban) => write(until, `until ${time(ban.until)}`) };
}

export function banList(name, change) {
  const title = el("h3", { tabindex: -1 }, "Bans in force");
  const items = el("ol.feed");
  const pages = pager(PAGE_SIZE, () => polling.run());
  const node = el("section.stack", { id: "bans", "aria-label": "Bans in force" }, title, items, pages.node);
  const lift = (key) => change(() => send("DELETE", path("throttles/{name}/keys/{key}/ban", { name, key })));
  const rows = keyed(items, ({ key }) => key, ({ key }) => banView(key, () => lift(key)));
  const load = () => get(path("throttles/{name}/bans", { name }), pages.query());
  const polling = poll(EVERY_MS, load, show, (problem) => show({ items: [], next: null }, problem.message));

  function show(page, whyEmpty = "Nobody is banned.") {
    const focused = [...items.children].findIndex((row) => row.contains(document.activeElement));
    items.dataset.empty = whyEmpty;
    rows(page.items);
    pages.show(page);
    if (focused >= 0 && !items.contains(document.activeElement)) {
      // The row gets the focus and not its button, so that a second Enter does not lift another key's ban.
      (items.children[focused] ?? items.lastElementChild ?? title).focus({ preventScroll: true });
    }
  }

  polling.run();
  return { node, stop: polling.stop };
}
