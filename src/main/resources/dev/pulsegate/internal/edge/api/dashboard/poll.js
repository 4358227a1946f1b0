// Keeps what is shown up to date, and says so when it cannot.

import { token } from "./api.js";
import { askForToken } from "./dialogs.js";
import { write } from "./dom.js";
import { time } from "./format.js";

const byId = (id) => document.getElementById(id);
const polls = new Set();
let lastHeard;
let refusedToken;

/**
 * Fetches with `load` and hands the result to `show`, again and again while the tab is in view. `mistake` is given
 * the problems that are the reader's to mend, such as an unknown name.
 */
export function poll(everyMs, load, show, mistake) {
  let round = 0;
  let timer;
  const self = { run, stop };

  async function run(again = false) {
    const mine = ++round;
    clearTimeout(timer);
    polls.add(self);
    if (again && document.hidden) return;
    const used = token.get();
    const outcome = await Promise.resolve().then(load).then((value) => ({ value }), (problem) => ({ problem }));
    if (mine !== round) return; // Something else has been asked for meanwhile.
    timer = setTimeout(run, everyMs, true);
    const theirs = mistake && [400, 404].includes(outcome.problem?.status);
    self.problem = theirs ? undefined : outcome.problem;
    if (self.problem?.status === 401 && used !== refusedToken) {
      refusedToken = used;
      changeToken(used ? "The server did not accept that token." : "This server needs a token.");
    }
    if (!outcome.problem) lastHeard = Date.now();
    showConnection();
    if (theirs) mistake(outcome.problem);
    else if (!outcome.problem) show(outcome.value);
  }

  function stop() {
    round++;
    clearTimeout(timer);
    polls.delete(self);
    self.problem = undefined;
  }

  return self;
}

export function refresh() {
  polls.forEach((each) => each.run());
}

export async function changeToken(why) {
  if (await askForToken(why)) {
    refusedToken = undefined;
    refresh();
  }
}

function describe(problem) {
  if (problem.status === 401) return ["No token", "This server needs a token. Enter one with the Token button."];
  const shown = lastHeard ? ` What you see is from ${time(lastHeard)}.` : "";
  return [0, 502, 504].includes(problem.status)
    ? ["Offline", `Lost the server, and trying again.${shown}`]
    : ["Unavailable", `The server cannot answer, so figures may be out of date: ${problem.message}`];
}

function showConnection() {
  const problem = [...polls].find((each) => each.problem)?.problem;
  const [word, sentence] = problem ? describe(problem) : ["Live", ""];
  write(byId("connection"), word);
  write(byId("trouble"), sentence);
  byId("connection").dataset.tone = problem ? "bad" : "good";
  byId("page").classList.toggle("stale", Boolean(problem));
  byId("token").hidden = !token.get() && problem?.status !== 401;
}

document.addEventListener("visibilitychange", () => document.hidden || refresh());
