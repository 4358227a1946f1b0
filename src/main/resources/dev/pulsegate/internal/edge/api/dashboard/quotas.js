// What a resource's state says about its limits: how much of each is used, and which one binds.

import { count, policyLimit, rate, withOptions } from "./format.js";

// A shorter limit is spent whenever there is a line, which is no cause for alarm.
const SHORTEST_QUOTA_SECONDS = 3600;

// The count in a longer window says little about the present.
const LONGEST_RECENT_SECONDS = 60;

const LOW_SHARE = 0.25;

// The margin alone keeps a resource's pace a little below its limit.
const OWN_PACE_SHARE = 0.9;

/** `serverName` is how the state's `waitingOn` names the limit. `counts` is its unit, unless it counts cost. */
function rateQuota(limit, written) {
  const { window = "sliding", burst } = withOptions(written);
  const serverName = ["the limit", limit.rate, limit.unit && `of ${limit.unit}`, window !== "sliding" && `(${window})`];
  return {
    ...limit,
    window,
    written: policyLimit(written),
    serverName: serverName.filter(Boolean).join(" "),
    counts: limit.unit ?? (/tp[md]$/i.test(limit.rate) ? "tokens" : undefined),
    perSecond: burst === undefined ? limit.capacity / limit.periodSeconds : undefined,
    long: limit.periodSeconds >= SHORTEST_QUOTA_SECONDS,
  };
}

const inFlightQuota = (capacity, inFlight) => ({
  written: `${count(capacity)} in flight`,
  serverName: `the limit of ${capacity} ${capacity === 1 ? "call" : "calls"} in flight`,
  capacity,
  remaining: Math.max(0, capacity - inFlight),
  periodSeconds: 0,
});

const rateQuotas = ({ limits, policy }) => limits.map((limit, index) => rateQuota(limit, policy.limits[index]));

/** The policy's limits, and then its `maxInFlight`. */
export function quotas(state) {
  const slots = state.policy.maxInFlight ? [inFlightQuota(state.policy.maxInFlight, state.inFlight)] : [];
  const complete = (quota, index) => ({ ...quota, index, share: quota.remaining / quota.capacity });
  return [...rateQuotas(state), ...slots].map(complete);
}

export const left = (quota) => `${count(quota.remaining)} of ${count(quota.capacity)}`;

const isLow = (quota) => quota !== undefined && quota.share <= LOW_SHARE;

const shortest = (some) => some.toSorted((a, b) => a.periodSeconds - b.periodSeconds || a.capacity - b.capacity)[0];

/**
 * What the shortest sliding limit on a unit has counted in its own window, or undefined if there is no such limit.
 *
 * Only this may be shown as a part of what is allowed. A rate that the page measures has another span, and the state's
 * `ratePerSecond` is an average: a burst or one permit more in that span would exceed it, with no limit broken.
 */
export function recentUse(state, unit) {
  const quota = shortest(rateQuotas(state).filter(({ window, counts }) => window === "sliding" && counts === unit));
  if (!quota || quota.periodSeconds > LONGEST_RECENT_SECONDS) return undefined;
  return { used: quota.capacity - quota.remaining, allowed: quota.capacity, seconds: quota.periodSeconds };
}

/** The resource's average speed in words, if reports have put that below the policy's. */
export function reducedPace(state) {
  const { mode, policy, ratePerSecond, learned = [] } = state;
  const all = rateQuotas(state);
  // `ratePerSecond` is in the unit of this limit.
  const leading = shortest(all.filter(({ counts }) => !counts)) ?? shortest(all);
  const belowOwn = !leading || ratePerSecond < leading.perSecond * OWN_PACE_SHARE;
  const reduced = mode === "slow-down" || (mode === "normal" && (policy.learn || learned.length > 0) && belowOwn);
  if (!reduced || ratePerSecond === null) return undefined;
  return ["about", rate(ratePerSecond), leading?.counts].filter(Boolean).join(" ");
}

const ownedBy = (parent, limit) => ({ ...limit, name: `${parent.name}: ${limit.name}` });

const counted = (quota) => ({ name: quota.written, quota });

/** The limit with the smallest share left, here or in an ancestor. Of equals it is the longest. */
function mostUsed(state) {
  const inherited = state.parentState && mostUsed(state.parentState);
  return [...quotas(state).map(counted), ...(inherited ? [ownedBy(state.parentState, inherited)] : [])].sort(
    (a, b) => a.quota.share - b.quota.share || b.quota.periodSeconds - a.quota.periodSeconds,
  )[0];
}

function waitedOn(state) {
  const { waitingOn, parentState: parent } = state;
  const above = parent && waitingOn === `the parent ${parent.name}` && bindingLimit(parent);
  if (above) return ownedBy(parent, above);
  // A permit waits a moment for its write, also when a limit that is used up is what keeps the line long.
  if (waitingOn === "the database" && isLow(mostUsed(state)?.quota)) return mostUsed(state);
  const quota = quotas(state).find(({ serverName }) => serverName === waitingOn);
  return quota ? counted(quota) : { name: waitingOn };
}

/**
 * The `name` of what holds a resource back, with its `quota` if it has one. While requests wait, the server
 * knows what that is. Otherwise it is what would hold them back first. Undefined if nothing would.
 */
export function bindingLimit(state) {
  if (state.mode === "sleeping") return { name: "a sleep" };
  if (state.waitingOn) return waitedOn(state);
  if (state.parentState?.mode === "sleeping") return ownedBy(state.parentState, bindingLimit(state.parentState));
  const nearest = mostUsed(state);
  if (reducedPace(state) && !isLow(nearest?.quota)) {
    return { name: state.mode === "slow-down" ? "a slow-down" : "what it has learned" };
  }
  return nearest ?? (state.policy.pool && { name: "its members" });
}

/** A long limit that is running out, which must not go unseen while another one binds. */
export const lowQuota = (state) =>
  quotas(state)
    .filter((quota) => quota.long && isLow(quota))
    .sort((a, b) => a.share - b.share)[0];
