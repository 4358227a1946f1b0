// Compiles only if the package exports exactly what index.d.ts declares, with the declared types.

import type * as declared from "../index.js";
import * as implemented from "../src/index.js";

export const hasAllThatIsDeclared: typeof declared = implemented;
export const hasNothingElse: Record<Exclude<keyof typeof implemented, keyof typeof declared>, never> = {};
