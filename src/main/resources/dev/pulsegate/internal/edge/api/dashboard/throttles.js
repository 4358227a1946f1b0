// How a throttle looks, as a row and when it is open.

import { path, send } from "./api.js";
import { button, el, keyed, write } from "./dom.js";
import { count, limits, rate, time } from "./format.js";
import { chart, sparkline, speedometer } from "./plot.js";
import { badge, cell, figures, nameCell } from "./widgets.js";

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
    kind.show(null, `Keys: ${count(state.keys)} · Bans: ${count(state.totals.bans)}`);
    worst.show(first?.key ?? "", first ? `${count(first.refusals)} refused` : "");
    allowed.show(rate(sample.main), `${count(state.totals.allowed)} in all`);
    refused.show(rate(sample.other), `${count(state.totals.refused)} in all`);
    plot.add(sample, `Allowed ${rate(sample.main)}, refused ${rate(sample.other)}`);
  }

  return { node, update };
}

/** A titled list of keys, each with a remark and whatever `controls` makes for it. */
function keyList(id, title, empty, remark, controls = () => []) {
  const items = el("ol.feed", { id, "data-empty": empty });
  const show = keyed(items, ({ key }) => key, ({ key }) => {
    const small = el("small");
    const node = el("li.bar", {}, el("code.grow", {}, key), small, ...controls(key));
    return { node, update: (item) => write(small, remark(item)) };
  });
  return { node: el("div", {}, el("h3", {}, title), items), show };
}

function detail(name, change) {
  const [mode, plot, measure] = [badge(), chart(`throttle ${name}`, "Allowed", "Refused", "bad"), speeds()];
  const numbers = figures("Keys", "Allowed now", "Refused now", "Allowed in all", "Refused in all", "Bans in all");
  const lift = (key) => {
    const control = button("Lift", () => change(() => send("DELETE", path("throttles", name, "keys", key, "ban"))));
    control.ariaLabel = `Lift the ban on ${key}`;
    return [control];
  };
  const worst = keyList("refused", "Most refused keys", "Nobody has been refused.", (key) => count(key.refusals));
  const bans = keyList("bans", "Latest bans", "Nobody is banned.", (ban) => `until ${time(ban.until)}`, lift);
  const node = el("div.stack", {}, numbers.node, plot.node, el("div.halves", {}, worst.node, bans.node));

  function update(state) {
    const sample = measure(state);
    const totals = [state.totals.allowed, state.totals.refused, state.totals.bans].map(count);
    showMode(mode, state);
    numbers.show(count(state.keys), rate(sample.main), rate(sample.other), ...totals);
    plot.add(sample);
    worst.show(state.mostRefused);
    bans.show(state.bans);
  }

  return { node, badge: mode.node, actions: [], update };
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
    ["th.wide", "Mode"],
    ["th", "Most refused"],
    ["th.number", "Allowed"],
    ["th.number", "Refused"],
    ["th", "Last minute"],
  ],
  row,
  detail,
};
