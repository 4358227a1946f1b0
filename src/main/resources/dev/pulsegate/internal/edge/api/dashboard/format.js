// Numbers, times and limits as people read them.

const whole = new Intl.NumberFormat("en");
const brief = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });

export const count = (number) => (number < 1e6 ? whole : brief).format(number);

export const briefly = (number) => brief.format(number);

export const lastSpan = (seconds) => `last ${{ 1: "second", 60: "minute" }[seconds] ?? `${seconds} s`}`;

export function rate(perSecond) {
  if (perSecond === undefined || perSecond === null) return "–";
  if (perSecond === 0 || perSecond >= 0.1) return `${brief.format(perSecond)}/s`;
  return perSecond >= 1 / 60 ? `${brief.format(perSecond * 60)}/min` : `${brief.format(perSecond * 3600)}/h`;
}

/** The unit in which providers give their limits on tokens. */
export const perMinute = (perSecond) => (perSecond === undefined ? "–" : `${brief.format(perSecond * 60)}/min`);

/** In the reader's zone, with the date unless it is today's. */
export function time(instant) {
  const date = new Date(instant);
  const today = date.toDateString() === new Date().toDateString();
  return date.toLocaleString(undefined, today ? { timeStyle: "medium" } : { dateStyle: "medium", timeStyle: "short" });
}

/** A policy gives a limit that has only a rate as a string. */
export const withOptions = (limit) => (typeof limit === "string" ? { rate: limit } : limit);

/** A limit's rate and unit, with its time of reset, its burst and the tokens that it starts with, if those are set. */
export function policyLimit(written) {
  const { rate: amount, unit, at, zone = "UTC", burst, initial } = withOptions(written);
  const resets = at && `(resets at ${at} ${zone})`;
  const starts = initial !== undefined && `(starts with ${count(initial)})`;
  const bursts = burst !== undefined && `(bursts of ${count(burst)})`;
  return [amount, unit, resets, bursts, starts].filter(Boolean).join(" ");
}

export const limits = (policy) => policy.limits?.map(policyLimit).join(" · ") ?? "unlimited";

/** One of a state's `learned`, written like a limit of a policy. */
export function learnedLimit({ of, limit }) {
  if (typeof limit === "number") return `${count(limit)} in flight`;
  return of === "cost" ? limit : `${limit} ${of}`;
}

/** Why a resource is in its mode, and for how long. */
export function cause({ mode, reason, sleepingUntil }) {
  const until = mode === "sleeping" && `until ${sleepingUntil ? time(sleepingUntil) : "woken"}`;
  return [reason, until].filter(Boolean).join(" · ");
}
