// One page of resources or throttles. The server filters and pages, so only the rows in view are ever fetched.

import { create } from "./actions.js";
import { get, path } from "./api.js";
import { button, el, enable, keyed, write } from "./dom.js";
import { poll } from "./poll.js";
import { linkTo } from "./widgets.js";

export function list(kind) {
  const filter = el("input", { type: "search", placeholder: "Name starts with…", "aria-label": "Name starts with" });
  const body = el("tbody");
  const head = el("tr", {}, ...kind.columns.map(([spec, label]) => el(spec, { scope: "col" }, label)));
  const note = el("p.note", { role: "status" });
  const place = el("small.grow");
  const back = button("Previous", () => turnTo(cursors.slice(0, -1)));
  const forward = button("Next", () => turnTo([...cursors, next]));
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
    el("div.bar", {}, place, back, forward),
  );

  let cursors = [""]; // The name after which each page up to this one starts.
  let next = null;
  let chosen;
  const rows = keyed(body, (state) => state.name, kind.row);
  const links = () => [...body.querySelectorAll("a")];
  const prefix = () => filter.value.trim();
  const polling = poll(1000, load, show, (problem) => show({ items: [], next: null }, problem.message));

  async function load() {
    const page = await get(path(kind.section), { prefix: prefix(), after: cursors.at(-1), limit: kind.pageSize });
    return { ...page, arranged: await kind.arrange?.(page.items) };
  }

  function show(page, why) {
    next = page.next;
    rows(page.arranged ?? page.items);
    const first = (cursors.length - 1) * kind.pageSize + 1;
    const none = prefix() ? `No ${kind.noun} starts with “${prefix()}”.` : kind.none;
    write(note, page.items.length ? "" : (why ?? none));
    write(place, page.items.length ? `${first}–${first + page.items.length - 1}${next ? ", and more" : ""}` : "");
    enable(back, cursors.length > 1);
    enable(forward, next !== null);
    mark(chosen);
  }

  function turnTo(pages) {
    cursors = pages;
    [back, forward].forEach((each) => enable(each, false));
    polling.run();
  }

  function mark(name) {
    chosen = name;
    links().forEach((link) => (link.ariaCurrent = link.textContent === name ? "true" : null));
  }

  filter.addEventListener("input", () => turnTo([""]));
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
