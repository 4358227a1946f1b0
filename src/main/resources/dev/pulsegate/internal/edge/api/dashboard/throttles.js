// How a throttle looks, as a row and when it is open.

import { banList } from "./bans.js";
import { el, keyed, write } from "./dom.js";
import { count, limits, rate } from "./format.js";
import { chart, sparkline, speedometer } from "./plot.js";
import { badge, cell, figures, nameCell } from "./widgets.js";

// A state lists no more bans than this.
const MOST_BANS = 20;

const inForce = (bans) => (bans.length < MOST_BANS ? bans.length : `${MOST_BANS}+`);

function showMode(mode, { policy }) {
  mode.show(...(policy.shadow ? ["Shadow", "plain"] : ["Enforcing", "good"]));
}

function speeds() {
  const [allowed, refused] = [speedometer(), speedometer()];
  return ({ totals }) => ({ main: allowed(totals.allowed), other: refused(totals.refused) });
}

function row({ name }) {
  const [mode, plot, measure] = [badge(), sparkline(`throttle ${name}`, "bad"), speeds()];
  const [title, kind, worst] = [nameCell("throttles", name), cell("td", mode.node), cell("td", el("code"))];
  const [allowed, refused] = [cell("td.number"), cell("td.number")];
  const node = el("tr", {}, title.node, kind.node, worst.node, allowed.node, refused.node, el("td", {}, plot.node));

  function update(state) {
    const sample = measure(state);
    const [first] = state.mostRefused;
    title.show(null, limits(state.policy));
    showMode(mode, state);
    const bans = `${inForce(state.bans)} now, ${count(state.totals.bans)} in all`;
    kind.show(null, `Keys: ${count(state.keys)} · Bans: ${bans}`);
    worst.show(first?.key ?? "", first ? `${count(first.refusals)} refused` : "");
    allowed.show(rate(sample.main), `${count(state.totals.allowed)} in all`);
    refused.show(rate(sample.other), `${count(state.totals.refused)} in all`);
    plot.add(sample, `Allowed ${rate(sample.main)}, refused ${rate(sample.other)}`);
  }

  return { node, update };
}

/** A titled list of keys, each with the number of its refusals. */
function refusedKeys(id, title) {
  const items = el("ol.feed", { id, "data-empty": "Nobody has been refused." });
  const show = keyed(items, ({ key }) => key, ({ key }) => {
    const small = el("small");
    const node = el("li.bar", {}, el("code.grow", {}, key), small);
    return { node, update: ({ refusals }) => write(small, count(refusals)) };
  });
  return { node: el("div", {}, el("h3", {}, title), items), show };
}

function detail(name, change) {
  const [mode, plot, measure] = [badge(), chart(`throttle ${name}`, "Allowed", "Refused", "bad"), speeds()];
  const numbers = figures("Keys", "Allowed now", "Refused now", "Allowed in all", "Refused in all", "Bans in all");
  const recent = refusedKeys("recently-refused", "Most refused in the last 5 minutes");
  const worst = refusedKeys("refused", "Most refused since the start");
  const [perKey, bans] = [el("p.cause"), banList(name, change)];
  const offenders = el("div.halves", {}, recent.node, worst.node);
  const node = el("div.stack", {}, perKey, numbers.node, plot.node, offenders, bans.node);

  function update(state) {
    const sample = measure(state);
    const totals = [state.totals.allowed, state.totals.refused, state.totals.bans].map(count);
    showMode(mode, state);
    write(perKey, `For each key: ${limits(state.policy)}`);
    numbers.show(count(state.keys), rate(sample.main), rate(sample.other), ...totals);
    plot.add(sample);
    recent.show(state.recentlyRefused ?? []); // A node of release 0.1.0 does not send it.
    worst.show(state.mostRefused);
  }

  return { node, badge: mode.node, actions: [], update, stop: bans.stop };
}

export const throttles = {
  section: "throttles",
  title: "Throttles",
  noun: "throttle",
  none: "There are no throttles here. A throttle says yes or no to each of your own callers, by key.",
  example: { limits: ["100/min"] },
  pageSize: 10, // A throttle's state is gathered from all of its partitions.
  columns: [
    ["th.wide", "Name"],
    ["th.wider", "Mode"],
    ["th", "Most refused"],
    ["th.number", "Allowed"],
    ["th.number", "Refused"],
    ["th", "Last minute"],
  ],
  row,
  detail,
};
