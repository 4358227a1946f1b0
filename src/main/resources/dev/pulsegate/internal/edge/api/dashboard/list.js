// One page of resources or throttles. The server filters and pages, so only the rows in view are ever fetched.

import { create } from "./actions.js";
import { get, path } from "./api.js";
import { button, el, keyed, write } from "./dom.js";
import { pager } from "./pager.js";
import { poll } from "./poll.js";
import { linkTo } from "./widgets.js";

export function list(kind) {
  const filter = el("input", { type: "search", placeholder: "Name starts with…", "aria-label": "Name starts with" });
  const body = el("tbody");
  const head = el("tr", {}, ...kind.columns.map(([spec, label]) => el(spec, { scope: "col" }, label)));
  const note = el("p.note", { role: "status" });
  const pages = pager(kind.pageSize, () => polling.run());
  const add = button(`New ${kind.noun}`, async () => {
    const name = await create(kind);
    if (name) location.hash = linkTo(kind.section, name);
  });
  const node = el(
    "section.card.stack",
    { id: "list" },
    el("div.bar", {}, el("h2.grow", {}, kind.title), filter, add),
    el("div.scroll", {}, el("table", { "aria-label": kind.title }, el("thead", {}, head), body)),
    note,
    pages.node,
  );

  let chosen;
  const rows = keyed(body, (state) => state.name, kind.row);
  const links = () => [...body.querySelectorAll("a")];
  const prefix = () => filter.value.trim();
  const polling = poll(1000, load, show, (problem) => show({ items: [], next: null }, problem.message));

  async function load() {
    const page = await get(path(kind.section), { prefix: prefix(), ...pages.query() });
    return { ...page, arranged: await kind.arrange?.(page.items) };
  }

  function show(page, why) {
    rows(page.arranged ?? page.items);
    const none = prefix() ? `No ${kind.noun} starts with “${prefix()}”.` : kind.none;
    write(note, page.items.length ? "" : (why ?? none));
    pages.show(page);
    mark(chosen);
  }

  function mark(name) {
    chosen = name;
    links().forEach((link) => (link.ariaCurrent = link.textContent === name ? "true" : null));
  }

  filter.addEventListener("input", pages.restart);
  body.addEventListener("click", ({ target }) => {
    if (!target.closest("a") && getSelection().isCollapsed) target.closest("tr")?.querySelector("a").click();
  });
  node.addEventListener("keydown", (event) => {
    const stops = [filter, ...links()];
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step && stops.includes(event.target)) {
      event.preventDefault();
      stops[stops.indexOf(event.target) + step]?.focus();
    }
  });

  const focus = (name) => (links().find((link) => link.textContent === name) ?? filter).focus();
  polling.run();
  return { kind, node, mark, focus, stop: polling.stop };
}
