// The buttons that move through a list which the server pages with a cursor.

import { button, el, enable, write } from "./dom.js";

/** `load` is called whenever another page is wanted, and should fetch the page that `query()` describes. */
export function pager(pageSize, load) {
  const place = el("small.grow");
  const back = button("Previous", () => turnTo(cursors.slice(0, -1)));
  const forward = button("Next", () => turnTo([...cursors, next]));
  let cursors = [""]; // The cursor after which each page up to this one starts.
  let next = null;

  function turnTo(pages) {
    cursors = pages;
    [back, forward].forEach((each) => enable(each, false));
    load();
  }

  function show(page) {
    next = page.next;
    const first = (cursors.length - 1) * pageSize + 1;
    write(place, page.items.length ? `${first}–${first + page.items.length - 1}${next ? ", and more" : ""}` : "");
    enable(back, cursors.length > 1);
    enable(forward, next !== null);
    // All that was on this page has gone, but earlier pages may still have items.
    if (!page.items.length && cursors.length > 1) turnTo(cursors.slice(0, -1));
  }

  return {
    node: el("div.bar", {}, place, back, forward),
    query: () => ({ after: cursors.at(-1), limit: pageSize }),
    restart: () => turnTo([""]),
    show,
  };
}
