// Live plots of two rates over the last minute. The history is the page's own, and starts when a plot is first shown.

import { el, write } from "./dom.js";
import { rate } from "./format.js";

const SPAN_MS = 60_000;
const SMOOTH_MS = 3500;
const GAP_MS = 10_000;

// Each subject's latest samples, so that opening a row, or returning to it, does not start its plot again.
const histories = new Map();

/** Returns a function that turns each reading of a running total into its recent rate per second, if that is known. */
export function speedometer(spanMs = SMOOTH_MS) {
  let readings = [];
  return (total) => {
    const at = performance.now();
    const last = readings.at(-1);
    const continues = last && total >= last.total && at - last.at < GAP_MS;
    readings = continues ? readings.filter((each) => each === last || at - each.at < spanMs) : [];
    const first = readings[0];
    readings.push({ at, total });
    return first && at - first.at > 500 ? ((total - first.total) * 1000) / (at - first.at) : undefined;
  };
}

/** The least round number that leaves some room above `most`. */
function ceiling(most) {
  const power = 10 ** Math.floor(Math.log10(most || 1));
  return power * [1, 1.2, 1.5, 2, 3, 4, 5, 6, 8, 10, 12].find((step) => step * power >= most * 1.05);
}

/** Splits the samples where readings are missing, so that no line is drawn through an outage. */
function runs(samples) {
  return samples.reduce((all, sample, index) => {
    if (index === 0 || sample.at - samples[index - 1].at > GAP_MS) all.push([]);
    all.at(-1).push(sample);
    return all;
  }, []);
}

/** `main` is drawn as an area and `other`, unless null, as a dashed line. `add` returns the top of the scale. */
export function sparkline(subject, tone, grid = "M0 100H100") {
  const [area, main, other] = ["area", "main", "other"].map((name) => el(`path.${name}`));
  const shape = { viewBox: "0 0 100 100", preserveAspectRatio: "none", role: "img", "data-tone": tone };
  const node = el("svg.plot", shape, el("path.grid", { d: grid }), area, other, main);
  let samples = histories.get(subject) ?? [];

  function add(sample, description) {
    const now = performance.now();
    samples = samples.filter(({ at }) => now - at <= SPAN_MS);
    if (sample.main !== undefined) samples.push({ ...sample, at: now });
    histories.set(subject, samples);
    const top = ceiling(Math.max(0, ...samples.flatMap((each) => [each.main, each.other])));
    const x = ({ at }) => (100 - ((now - at) * 100) / SPAN_MS).toFixed(2);
    const line = (run, key) => `M${run.map((each) => `${x(each)} ${(100 - (each[key] * 100) / top).toFixed(2)}`)}`;
    const draw = (target, outline, some = samples) => target.setAttribute("d", runs(some).map(outline).join(""));
    draw(main, (run) => line(run, "main"));
    draw(other, (run) => line(run, "other"), samples.filter((each) => each.other !== null));
    draw(area, (run) => `${line(run, "main")}V100H${x(run[0])}Z`);
    node.ariaLabel = description;
    return top;
  }

  return { node, add };
}

setInterval(() => {
  const since = performance.now() - SPAN_MS;
  histories.forEach((samples, subject) => samples.at(-1)?.at > since || histories.delete(subject));
}, SPAN_MS);

/** A sparkline with a scale and a legend. */
export function chart(subject, mainName, otherName, tone) {
  const plot = sparkline(subject, tone, "M0 0H100M0 50H100M0 100H100");
  const scale = el("small.grow");
  const legend = [el("small.legend.main", {}, mainName), el("small.legend.other", { "data-tone": tone }, otherName)];
  const axis = el("div.bar", {}, el("small.grow", {}, "a minute ago"), el("small", {}, "now"));
  const node = el("figure", {}, el("figcaption.bar", {}, scale, ...legend), plot.node, axis);
  const add = (sample) => {
    legend[1].hidden = sample.other === null;
    write(scale, rate(plot.add(sample, `${mainName} ${rate(sample.main)}, ${otherName} ${rate(sample.other)}`)));
  };
  return { node, add };
}
