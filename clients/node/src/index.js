export { RefusedError } from "./errors.js";
export { guard } from "./guard.js";
export { Pulsegate } from "./pulsegate.js";
