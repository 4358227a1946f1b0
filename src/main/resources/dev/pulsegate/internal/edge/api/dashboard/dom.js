// Builds and updates elements. Whatever comes from the server is only ever made into text nodes.

/** `spec` is a tag and its classes, such as "div.bar". Strings among the children become text. */
export function el(spec, attributes = {}, ...children) {
  const [tag, ...classes] = spec.split(".");
  const node = ["svg", "path"].includes(tag)
    ? document.createElementNS("http://www.w3.org/2000/svg", tag)
    : document.createElement(tag);
  classes.forEach((name) => node.classList.add(name));
  Object.entries(attributes).forEach(([name, value]) => node.setAttribute(name, value));
  node.append(...children);
  return node;
}

/** Leaves equal text alone, so that a selection survives and a screen reader does not repeat it. */
export function write(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

export function button(label, action) {
  const node = el("button", { type: "button" }, label);
  node.addEventListener("click", () => node.ariaDisabled !== "true" && action());
  return node;
}

/** Unlike `disabled`, this does not take the keyboard's focus away. */
export function enable(node, enabled) {
  node.ariaDisabled = String(!enabled);
}

/**
 * Returns a function that shows a list of items in `parent`. `make` returns an item's `{node, update}`, which is kept
 * for as long as its key is listed, and with it the focus and a plot's history.
 */
export function keyed(parent, keyOf, make) {
  let views = new Map();
  return (items) => {
    const next = new Map(items.map((item) => [keyOf(item), views.get(keyOf(item)) ?? make(item)]));
    views.forEach((view, key) => next.has(key) || view.node.remove());
    const focused = document.activeElement;
    [...next.values()].forEach(({ node }, index) => {
      if (parent.children[index] !== node) parent.insertBefore(node, parent.children[index] ?? null);
    });
    if (document.activeElement !== focused) focused.focus({ preventScroll: true });
    items.forEach((item) => next.get(keyOf(item)).update?.(item));
    views = next;
  };
}
