// A typed client of Pulsegate. The types in api.ts are generated from the server's /openapi.json.

import createClient, { defaultPathSerializer } from "openapi-fetch";
import type { paths } from "./api.js";

/** fetch resolves these segments, however they are escaped, and would call another route. */
const UNSAFE_SEGMENTS: unknown[] = ["", ".", ".."];

function pathSerializer(path: string, values: Record<string, unknown>): string {
  for (const [name, value] of Object.entries(values)) {
    if (UNSAFE_SEGMENTS.includes(value)) {
      throw new RangeError(`a path cannot hold the ${name} "${value}"; put "-" there, and the ${name} in the query`);
    }
  }
  return defaultPathSerializer(path, values);
}

export function connect(baseUrl: string, token?: string) {
  return createClient<paths>({ baseUrl, pathSerializer, headers: token ? { Authorization: `Bearer ${token}` } : {} });
}
