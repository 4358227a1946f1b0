// How a resource looks, as a row and when it is open.

import { sleep } from "./actions.js";
import { path, send } from "./api.js";
import { button, el, enable, keyed, write } from "./dom.js";
import { cause, count, learnedLimit, limits, perMinute, policyLimit, rate, time } from "./format.js";
import { chart, sparkline, speedometer } from "./plot.js";
import { refresh } from "./poll.js";
import { asTree } from "./tree.js";
import { badge, cell, figures, gauge, linkTo, nameCell } from "./widgets.js";

// A shorter limit is spent whenever there is a line, which is no cause for alarm.
const SHORTEST_QUOTA_SECONDS = 3600;

const SOURCES = { stated: "Stated by the upstream", refusals: "Found from refusals" };

// Tokens are counted as calls end, in lumps, so their rate needs a longer span than that of permits.
const TOKEN_SPAN_MS = 20_000;

const isTemplate = (name) => name.endsWith("*");

function quotas(state) {
  return state.limits.map((limit, index) => ({
    ...limit,
    index,
    written: policyLimit(state.policy.limits[index]),
    share: limit.remaining / limit.capacity,
    long: limit.periodSeconds >= SHORTEST_QUOTA_SECONDS,
  }));
}

/** The long limit with least left, or else the longest. Undefined if the policy has no limits. */
function tightest(state) {
  return quotas(state).sort((a, b) => (a.long && b.long ? a.share - b.share : b.periodSeconds - a.periodSeconds))[0];
}

const left = (quota) => `${count(quota.remaining)} of ${count(quota.capacity)} ${quota.unit ?? ""}`.trim();

/** The policy's limits and then the learned ones. A node of release 0.1.0 sends no `learned`. */
function allLimits({ policy, limits: own, learned = [] }) {
  const found = learned.length ? `learned ${learned.map(learnedLimit).join(", ")}` : policy.learn && "learns its limit";
  return [own.length && limits(policy), found, linkSummary(policy)].filter(Boolean).join(" · ");
}

function linkSummary({ parent, pool, weight }) {
  const link = pool ? `pool of ${pool.length}` : parent && `under ${parent}`;
  return weight ? `${link}, weight ${weight}` : link;
}

/** The cause of a sleep already says what its line waits on. */
function causeAndWait(state) {
  const wait = state.mode !== "sleeping" && state.waitingOn && `waiting on ${state.waitingOn}`;
  return [cause(state), wait].filter(Boolean).join(" · ");
}

function showMode(mode, state) {
  if (isTemplate(state.name)) mode.show("Template", "plain");
  else mode.showMode(state.mode);
}

function row({ name }) {
  const [mode, bar] = [badge(), gauge("Quota left")];
  const [plot, speed] = [sparkline(`resource ${name}`, "plain"), speedometer()];
  const [title, why, quota] = [nameCell("resources", name), cell("td", mode.node), cell("td", bar.node)];
  const [line, granted, tokens] = [cell("td.number"), cell("td.number"), cell("td.number.tokens")];
  const cells = [title, why, line, quota, granted, tokens].map((each) => each.node);
  const node = el("tr", {}, ...cells, el("td", {}, plot.node));
  const tokenSpeed = speedometer(TOKEN_SPAN_MS);

  function update(state) {
    title.show(null, allLimits(state));
    title.node.dataset.depth = state.depth;
    title.node.style.setProperty("--depth", state.depth);
    showMode(mode, state);
    if (isTemplate(name)) return;
    const least = tightest(state);
    const sample = { main: speed(state.totals.granted), other: state.ratePerSecond };
    why.show(null, causeAndWait(state));
    line.show(count(state.queued), `${count(state.inFlight)} in flight`);
    bar.node.hidden = !least;
    if (least) bar.show(least.share, least.long);
    quota.show(null, least ? left(least) : "No limit is set");
    granted.show(rate(sample.main), sample.other === null ? "" : `of ${rate(sample.other)}`);
    const used = state.totals.tokens ?? 0;
    const usedNow = tokenSpeed(used);
    tokens.node.classList.toggle("counted", used > 0);
    tokens.show(used ? perMinute(usedNow) : "", used ? `${count(used)} in all` : "");
    plot.add(sample, `Granted ${rate(sample.main)}, allowed ${rate(sample.other)}`);
  }

  bar.node.hidden = isTemplate(name);
  if (isTemplate(name)) plot.node.remove();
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

function detail(name, change) {
  const [mode, plot, speed] = [badge(), chart(`resource ${name}`, "Granted", "Allowed", "plain"), speedometer()];
  const numbers = figures("In line", "In flight", "Granted now", "Allowed now", "Granted in all", "Refused in all");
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
    const sample = { main: speed(granted), other: state.ratePerSecond };
    const now = [count(state.queued), count(state.inFlight), rate(sample.main), rate(sample.other)];
    showMode(mode, state);
    write(why, isTemplate(name)
      ? `Each name that starts with “${name.slice(0, -1)}” becomes a resource of its own with this policy.`
      : [cause(state), state.message].filter(Boolean).join(" · "));
    numbers.show(...now, count(granted), count(refused));
    tokens.node.hidden = !used;
    tokens.show(perMinute(tokenSpeed(used)), count(used));
    plot.add(sample);
    // There is always a line of text, so that the page does not jump whenever a line forms.
    write(waiting, state.waitingOn ? `The line is waiting on ${state.waitingOn}` : "Nobody is waiting.");
    quotaPart.hidden = !state.limits.length;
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
    ["th.wider", "Mode"],
    ["th.number", "In line"],
    ["th", "Quota left"],
    ["th.number", "Granted"],
    ["th.number.tokens", "Tokens"],
    ["th", "Last minute"],
  ],
  arrange: asTree,
  row,
  detail,
};
