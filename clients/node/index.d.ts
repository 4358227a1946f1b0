/** A client of one Pulsegate server, or of the nodes of one cluster. Make one and share it. It needs no closing. */
export class Pulsegate {
  /** Sends nothing yet. Calls go to the first URL until it fails, and then to the next. */
  constructor(urls: string | URL | readonly (string | URL)[], options?: PulsegateOptions);
  resource(name: string): Resource;
  throttle(name: string): Throttle;
}

export interface PulsegateOptions {
  /** The default is the variable `PULSEGATE_ADMIN_TOKEN`, or else `PULSEGATE_CLIENT_TOKEN`. */
  token?: string | undefined;
  /** How long a call retries while no server can serve it, 10 s by default. A permit is retried for its own wait. */
  patienceMs?: number | undefined;
  /** Hears of failures that are thrown to nobody, such as a lost report. The default logs one every 10 s at most. */
  onWarning?: ((warning: Error) => void) | undefined;
}

/** The name under which workers share the limits of one upstream. */
export interface Resource {
  readonly name: string;
  /** Creates the resource or replaces its policy. Resolves to whether it was created. */
  define(policy: Policy): Promise<boolean>;
  state(): Promise<ResourceState>;
  /**
   * Waits for a permit, runs the work, and renews the lease meanwhile. Unless the work has reported, it then reports
   * the response that the work returned or that its error carries, or else whether the work threw.
   */
  call<T>(work: (permit: Permit) => T | PromiseLike<T>, options?: PermitOptions): Promise<T>;
  /**
   * The global `fetch` under a permit. It sends a call again that the upstream rejected for its rate, where that is
   * safe. It is bound to its resource, so it can be handed to an SDK.
   */
  readonly fetch: (input: string | URL | Request, init?: RequestInit, options?: FetchOptions) => Promise<Response>;
  /** Waits for a permit, which the caller renews and reports on. */
  acquire(options?: PermitOptions): Promise<Permit>;
  /** Takes the request with this id out of the line, or hands back its permit, which must not have been used. */
  cancel(id: string): Promise<void>;
}

export interface PermitOptions {
  /** How long the request may wait in line. The default is 30 s. */
  waitMs?: number | undefined;
  /** What is charged to each limit that has no unit. The default is 1. */
  cost?: number | undefined;
  /** What is charged to the limits that have a unit, such as `{ tokens: 1200 }`. */
  units?: Readonly<Record<string, number>> | undefined;
  /** From -1,000 to 1,000. A higher one goes first, and the default is 0. */
  priority?: number | undefined;
  tenant?: string | undefined;
  /** Asking again with the same id gives the same place in line or the same permit, and is charged once. */
  id?: string | undefined;
  /** Takes the request out of the line. The call then rejects with the signal's reason. */
  signal?: AbortSignal | undefined;
}

export interface FetchOptions extends Omit<PermitOptions, "id" | "signal"> {
  /** How many times a rejected call is sent again, each time under a new permit. The default is 3. */
  retries?: number | undefined;
}

/** Permission to make one call to the upstream, which should be made at once. */
export interface Permit {
  readonly id: string;
  readonly grantedAt: Date;
  /** When the lease ends, by the server's clock. */
  readonly expiresAt: Date;
  /** The policy's payload, if it has one. */
  readonly payload: unknown;
  /** The member that granted the permit, if it came from a pool. */
  readonly member: string | undefined;
  /**
   * Says how the call went, which frees its slot. Only the first report counts. Resolves to false if no server took
   * the report in time, in which case the client keeps trying in the background.
   */
  report(report?: Report): Promise<boolean>;
  /** Reports a response, or an error, for Pulsegate to read. The caller can still read the response's body. */
  report(response: UpstreamResponse | Error, details?: ResponseDetails): Promise<boolean>;
  /** Starts the lease again. */
  renew(): Promise<void>;
}

/** A response of `fetch`, axios, got, undici, `node:http` or the like. */
export type UpstreamResponse = ({ status: number } | { statusCode?: number | undefined }) & { headers: object };

export interface ReportDetails {
  /** What the call really cost. */
  cost?: number | undefined;
  units?: Readonly<Record<string, number>> | undefined;
  /** Texts that the state shows for as long as the slow-down or sleep lasts. */
  reason?: string | undefined;
  message?: string | undefined;
  /** Whether a slow-down or sleep applies to this resource or to its parent. */
  scope?: "self" | "parent" | undefined;
}

export interface Report extends ReportDetails {
  /** The default is `ok`. */
  outcome?: "ok" | "failed" | "slow-down" | "sleep" | undefined;
  /** How long the sleep or the slow-down lasts. */
  forMs?: number | undefined;
}

export interface ResponseDetails extends ReportDetails {
  /** The response's body, which is then reported whatever the status. */
  body?: string | undefined;
}

/** A rate such as `"10/s"`, or an object with a rate and further fields such as `unit` or `window`. */
export type Limit = string | { rate: string; [field: string]: unknown };

/** A resource's policy, as in the HTTP API. Its durations are texts such as `"30s"`. */
export interface Policy {
  limits?: readonly Limit[];
  maxInFlight?: number;
  maxQueue?: number;
  lease?: string;
  payload?: unknown;
  learn?: boolean;
  adapt?: boolean;
  floor?: string;
  maxSleep?: string;
  probeInterval?: string;
  signals?: readonly object[];
  parent?: string;
  pool?: readonly string[];
  weight?: number;
  feedback?: "self" | "parent";
}

/** A resource's state, as in the HTTP API. Its instants are ISO 8601 texts. */
export interface ResourceState {
  name: string;
  mode: "normal" | "slow-down" | "sleeping";
  reason?: string;
  message?: string;
  sleepingUntil?: string;
  policy: Policy;
  template?: string;
  queued: number;
  away: number;
  inFlight: number;
  ratePerSecond: number | null;
  limits: {
    rate: string;
    unit?: string;
    capacity: number;
    periodSeconds: number;
    remaining: number;
    resetsAt: string;
  }[];
  totals: { granted: number; refused: number; slowDowns: number; sleeps: number; tokens?: number };
  learned: { of: string; limit: string | number; from: "stated" | "refusals" }[];
  node: string;
  waitingOn?: string;
}

/** A limit for each caller of your own endpoints. */
export interface Throttle {
  readonly name: string;
  /** Creates the throttle or replaces its policy. Resolves to whether it was created. */
  define(policy: ThrottlePolicy): Promise<boolean>;
  /** Charges the key if it is allowed. A check that may have reached a server is never sent again. */
  check(key: string, options?: CheckOptions): Promise<Verdict>;
  /** Counts a cost afterwards, even beyond the limit, or gives back a negative one. */
  charge(key: string, options?: CheckOptions): Promise<Verdict>;
}

/** A throttle's policy, as in the HTTP API. */
export interface ThrottlePolicy {
  limits?: readonly Limit[];
  unlimited?: boolean;
  schedule?: readonly object[];
  tiers?: Readonly<Record<string, object>>;
  allow?: readonly string[];
  deny?: readonly string[];
  ban?: object;
  shadow?: boolean;
  durable?: boolean;
  remember?: string;
  maxKeys?: number;
}

export interface CheckOptions {
  /** The default is 1. */
  cost?: number | undefined;
  tier?: string | undefined;
  /** The caller's IP address, for the policy's `allow` and `deny`. */
  address?: string | undefined;
  signal?: AbortSignal | undefined;
}

/** A throttle's answer. Its figures describe the tightest limit. */
export interface Verdict {
  allowed: boolean;
  /** Why the check was refused, or in shadow mode would have been. */
  reason: "limited" | "too-many-keys" | "banned" | "denied" | (string & {}) | undefined;
  /** Null if nothing is counted, as in an unlimited tier. */
  limit: number | null;
  remaining: number | null;
  resetsAt: Date;
  /** The wait after which the same check is allowed, if waiting helps. */
  retryAfterMs: number | undefined;
  /** The rate-limit headers for the response to the caller. The names are in lower case. */
  headers: Record<string, string>;
}

/** Express middleware that checks each request, and answers those that the throttle refuses. */
export function guard<In extends GuardedRequest = GuardedRequest, Out extends GuardedResponse = GuardedResponse>(
  throttle: Throttle,
  options: GuardOptions<In, Out>,
): (request: In, response: Out, next: (error?: unknown) => void) => void;

export interface GuardOptions<In = GuardedRequest, Out = GuardedResponse> {
  /** Whether a request goes ahead, or gets a 503, while Pulsegate gives no answer. */
  allowWhenDown: boolean;
  /** What a request is counted by. The default, also where this returns nothing, is the caller's `network`. */
  key?: ((request: In, network: string) => string | undefined) | undefined;
  /** A request of cost 0 is not checked at all. */
  cost?: ((request: In) => number) | undefined;
  tier?: ((request: In) => string | undefined) | undefined;
  /** How many leading bits of an IPv6 address are the caller's network. The default is 64. */
  ipv6Prefix?: number | undefined;
  /** How long to wait for a verdict. The default is a second. */
  timeoutMs?: number | undefined;
  /** Sends the body of a 429 or a 403. The status and the headers are already set. */
  onRefused?: ((request: In, response: Out, verdict: Verdict) => unknown) | undefined;
}

/** The part of Express's request that a guard knows. */
export interface GuardedRequest {
  readonly ip?: string | undefined;
  readonly headers: Readonly<Record<string, string | string[] | undefined>>;
  readonly socket: { readonly remoteAddress?: string | undefined };
}

/** The part of Express's response that a guard knows. */
export interface GuardedResponse {
  statusCode: number;
  getHeader(name: string): unknown;
  setHeader(name: string, value: string): unknown;
  end(body: string): unknown;
}

/** Pulsegate said no, or could not be reached. Bad input causes a `TypeError` instead. */
export class RefusedError extends Error {
  constructor(reason: RefusalReason, message: string, retryAfterMs?: number);
  readonly reason: RefusalReason;
  /** How long to wait before asking again, if waiting helps. */
  readonly retryAfterMs: number | undefined;
}

/** Later releases may add reasons. */
export type RefusalReason =
  | "timeout"
  | "exhausted"
  | "sleeping"
  | "queue-full"
  | "cost-too-high"
  | "invalid-chain"
  | "cancelled"
  | "no-room"
  | "unknown-resource"
  | "unknown-throttle"
  | "unknown-tier"
  | "unknown-permit"
  | "unauthorized"
  | "unavailable"
  | (string & {});
