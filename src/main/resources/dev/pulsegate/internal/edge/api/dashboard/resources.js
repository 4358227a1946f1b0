// How a resource looks, as a row and when it is open.

import { sleep } from "./actions.js";
import { path, send } from "./api.js";
import { button, el, enable, keyed, write } from "./dom.js";
import { briefly, cause, count, lastSpan, learnedLimit, limits, perMinute, rate, time } from "./format.js";
import { chart, sparkline, speedometer } from "./plot.js";
import { refresh } from "./poll.js";
import { bindingLimit, left, lowQuota, quotas, recentUse, reducedPace } from "./quotas.js";
import { asTree } from "./tree.js";
import { badge, cell, figures, gauge, linkTo, nameCell } from "./widgets.js";

const SOURCES = { stated: "Stated by the upstream", refusals: "Found from refusals" };

// Tokens are counted as calls end, in lumps, so their rate is measured over the minute that it is given for.
const TOKEN_SPAN_MS = 60_000;

const isTemplate = (name) => name.endsWith("*");

/** The policy's limits and then the learned ones. A node of release 0.1.0 sends no `learned`. */
function allLimits({ policy, limits: own, learned = [] }) {
  const found = learned.length ? `learned ${learned.map(learnedLimit).join(", ")}` : policy.learn && "learns its limit";
  const slots = policy.maxInFlight && `${count(policy.maxInFlight)} in flight`;
  return [own.length && limits(policy), slots, found, linkSummary(policy)].filter(Boolean).join(" · ");
}

function linkSummary({ parent, pool, weight }) {
  const link = pool ? `pool of ${pool.length}` : parent && `under ${parent}`;
  return weight ? `${link}, weight ${weight}` : link;
}

function causeAndWarning(state, binding) {
  const low = lowQuota(state);
  const warning = low && low.written !== binding?.name && `${count(low.remaining)} left of ${low.written}`;
  return [cause(state), warning].filter(Boolean).join(" · ");
}

/** `use` is from `recentUse`. Without it there is no ceiling to show, and the page measures the permits itself. */
function grantSample(use, measured) {
  return use ? { main: use.used / use.seconds, other: use.allowed / use.seconds } : { main: measured, other: null };
}

const usedOfAllowed = ({ used, allowed }, format = count) => `${format(used)} of ${format(allowed)}`;

function bindingCell() {
  const [name, bar, amount] = [el("div"), gauge("Quota left"), el("small")];
  const show = ({ name: text = "No limit is set", quota } = {}, pace) => {
    write(name, text);
    bar.node.hidden = !quota;
    if (quota) bar.show(quota.share, quota.long);
    write(amount, quota ? `${left(quota)} left` : pace || "");
  };
  return { node: el("td.binding", {}, name, bar.node, amount), show };
}

function showMode(mode, state) {
  if (isTemplate(state.name)) mode.show("Template", "plain");
  else mode.showMode(state.mode);
}

function row({ name }) {
  const [mode, plot, speed] = [badge(), sparkline(`resource ${name}`, "plain"), speedometer()];
  const [title, why, limit] = [nameCell("resources", name), cell("td", mode.node), bindingCell()];
  const [line, granted, tokens] = [cell("td.number"), cell("td.number.granted"), cell("td.number.tokens")];
  const cells = [title, why, line, limit, granted, tokens].map((each) => each.node);
  const node = el("tr", {}, ...cells, el("td", {}, plot.node));
  const tokenSpeed = speedometer(TOKEN_SPAN_MS);

  function showTokens(state) {
    const total = state.totals.tokens ?? 0;
    const [use, measured] = [recentUse(state, "tokens"), tokenSpeed(total)];
    tokens.node.classList.toggle("counted", total > 0);
    if (!total) tokens.show("");
    else if (use) tokens.show(usedOfAllowed(use, briefly), lastSpan(use.seconds));
    else tokens.show(perMinute(measured), `${count(total)} in all`);
  }

  function update(state) {
    title.show(null, allLimits(state));
    title.node.dataset.depth = state.depth;
    title.node.style.setProperty("--depth", state.depth);
    showMode(mode, state);
    if (isTemplate(name)) return;
    const [binding, use] = [bindingLimit(state), recentUse(state)];
    const sample = grantSample(use, speed(state.totals.granted));
    why.show(null, causeAndWarning(state, binding));
    line.show(count(state.queued), `${count(state.inFlight)} in flight`);
    // A measured rate strays to both sides of the pace, so the two are not put side by side.
    limit.show(binding, use && reducedPace(state));
    if (use) granted.show(usedOfAllowed(use), lastSpan(use.seconds));
    else granted.show(rate(sample.main), `${count(state.totals.granted)} in all`);
    showTokens(state);
    plot.add(sample, `Granted ${rate(sample.main)}, limit ${rate(sample.other)}`);
  }

  if (isTemplate(name)) {
    limit.node.replaceChildren();
    plot.node.remove();
  }
  return { node, update };
}

function limitView({ written }) {
  const [bar, amount, resets] = [gauge(written), el("small"), el("small")];
  const node = el("div", {}, el("div.bar", {}, el("b.grow", {}, written), amount), bar.node, resets);
  const update = (quota) => {
    bar.show(quota.share, quota.long);
    write(amount, left(quota));
    write(resets, quota.long && quota.share < 1 ? `All back at ${time(quota.resetsAt)}` : "");
  };
  return { node, update };
}

function learnedView(learned) {
  const source = el("small", {}, SOURCES[learned.from] ?? learned.from);
  return { node: el("li.bar", {}, el("b.grow", {}, learnedLimit(learned)), source) };
}

/** A template's link may have placeholders, and then names no one resource. */
function linkView(name) {
  return { node: el("li.clip", {}, name.includes("{") ? name : el("a", { href: linkTo("resources", name) }, name)) };
}

/** The parent, or the members of a pool. */
function linksPart() {
  const [title, list] = [el("h3"), el("ul.feed")];
  const node = el("div", { id: "links" }, title, list);
  const showLinks = keyed(list, (name) => name, linkView);
  const show = ({ parent, pool, weight = 1 }) => {
    node.hidden = !parent && !pool;
    write(title, pool ? "Members" : `Parent, shared with weight ${weight}`);
    showLinks(pool ?? (parent ? [parent] : []));
  };
  return { node, show };
}

/** A figure whose label says over what span it was counted. */
const recent = (what, use, measured) =>
  use ? { label: `${what}, ${lastSpan(use.seconds)}`, text: usedOfAllowed(use) } : measured;

function detail(name, change) {
  const [mode, plot, speed] = [badge(), chart(`resource ${name}`, "Granted", "Limit", "plain"), speedometer()];
  const numbers = figures("In line", "In flight", "Granted now", "Granted in all", "Refused in all");
  const [why, owner, payload, bars] = [el("p.cause"), el("small"), el("pre"), el("div.stack")];
  const payloadPart = el("div", {}, el("h3", {}, "Payload"), payload);
  const [waiting, learned] = [el("p.cause", { id: "waiting" }), el("ul.feed")];
  const quotaPart = el("div.stack", {}, el("h3", {}, "Quota left"), bars);
  const learnedPart = el("div", { id: "learned" }, el("h3", {}, "Learned limits"), learned);
  const showLearned = keyed(learned, (each) => JSON.stringify(each), learnedView);
  const showLimits = keyed(bars, (quota) => `${quota.index} ${quota.written}`, limitView);
  const wake = button("Wake", () => change(() => send("POST", path("resources/{name}/wake", { name }))));
  const links = linksPart();
  const side = el("div.stack", {}, quotaPart, learnedPart, links.node, payloadPart, owner);
  const [tokens, tokenSpeed] = [figures("Tokens now", "Tokens in all"), speedometer(TOKEN_SPAN_MS)];
  const node = el("div.stack", {}, why, numbers.node, tokens.node, waiting, el("div.split", {}, plot.node, side));

  function update(state) {
    const { granted, refused, tokens: used = 0 } = state.totals;
    const [use, tokenUse, pace] = [recentUse(state), recentUse(state, "tokens"), reducedPace(state)];
    const sample = grantSample(use, speed(granted));
    showMode(mode, state);
    write(why, isTemplate(name)
      ? `Each name that starts with “${name.slice(0, -1)}” becomes a resource of its own with this policy.`
      : [cause(state), state.message, pace && `Paced at ${pace}`].filter(Boolean).join(" · "));
    numbers.show(count(state.queued), count(state.inFlight), recent("Granted", use, rate(sample.main)),
      count(granted), count(refused));
    tokens.node.hidden = !used;
    tokens.show(recent("Tokens", tokenUse, perMinute(tokenSpeed(used))), count(used));
    plot.add(sample);
    // There is always a line of text, so that the page does not jump whenever a line forms.
    write(waiting, state.waitingOn ? `The line is waiting on ${state.waitingOn}` : "Nobody is waiting.");
    quotaPart.hidden = !quotas(state).length;
    showLimits(quotas(state));
    learnedPart.hidden = !state.policy.learn && !state.learned?.length;
    showLearned(state.learned ?? []);
    links.show(state.policy);
    payloadPart.hidden = !("payload" in state.policy);
    write(payload, JSON.stringify(state.policy.payload, null, 2) ?? "");
    write(owner, `${state.template ? `Follows ${state.template} · ` : ""}Owned by ${state.node}`);
    enable(wake, state.mode === "sleeping");
  }

  learned.dataset.empty = isTemplate(name) ? "Each of its resources learns its own." : "None yet.";
  numbers.node.hidden = waiting.hidden = plot.node.hidden = isTemplate(name);
  const actions = isTemplate(name) ? [] : [button("Sleep", () => sleep(name).then(refresh)), wake];
  return { node, badge: mode.node, actions, update };
}

export const resources = {
  section: "resources",
  title: "Resources",
  noun: "resource",
  none: "There are no resources here. A resource is a limit that your workers share, such as an API account.",
  example: { limits: ["10/s", "5000/h"] },
  pageSize: 25,
  columns: [
    ["th.wide", "Name"],
    ["th.mode", "Mode"],
    ["th.number.narrow", "In line"],
    ["th.binding", "Limited by"],
    ["th.number.granted", "Granted"],
    ["th.number.tokens", "Tokens"],
    ["th", "Last minute"],
  ],
  arrange: asTree,
  row,
  detail,
};
