// The small parts that several views share. Each is a node and the function that updates it.

import { el, write } from "./dom.js";

const MODES = { normal: ["Normal", "good"], "slow-down": ["Slow-down", "warn"], sleeping: ["Sleeping", "asleep"] };

export const linkTo = (section, name) => `#${section}/${encodeURIComponent(name)}`;

export function badge() {
  const node = el("span.badge");
  const show = (word, tone) => {
    write(node, word);
    node.dataset.tone = tone;
  };
  return { node, show, showMode: (mode) => show(...(MODES[mode] ?? [mode, "plain"])) };
}

/** How much is left, from 0 to 1. */
export function gauge(label) {
  const fill = el("div");
  const node = el("div.gauge", { role: "meter", "aria-label": label }, fill);
  const show = (share, alarming) => {
    fill.style.width = `${share * 100}%`;
    node.ariaValueNow = Math.round(share * 100);
    node.dataset.tone = !alarming || share > 0.25 ? "accent" : share > 0.1 ? "warn" : "bad";
  };
  return { node, show };
}

/** `show` takes each figure as its text, or as `{label, text}` to give it another label. */
export function figures(...labels) {
  const [terms, values] = [labels.map((label) => el("dt", {}, label)), labels.map(() => el("dd"))];
  const node = el("dl.figures", {}, ...terms.map((term, i) => el("div", {}, term, values[i])));
  const showOne = (figure, i) => {
    write(terms[i], figure.label ?? labels[i]);
    write(values[i], figure.text ?? figure);
  };
  return { node, show: (...all) => all.forEach(showOne) };
}

/** A table cell with a second, smaller line. */
export function cell(spec, first = el("span")) {
  const second = el("small");
  const show = (text, below = "") => {
    if (text !== null) write(first, text);
    write(second, below);
    second.title = below;
  };
  return { node: el(spec, {}, first, second), show };
}

export function nameCell(section, name) {
  return cell("td", el("a", { href: linkTo(section, name), title: name }, name));
}
