// Orders a page of resources as a tree, with children under their parents and members under their pools.

import { get, path } from "./api.js";

const LEVELS_ABOVE = 3;

/** Adds the parents that are on other pages, so that every child can stand under its own. */
async function withAncestors(states) {
  const asked = new Set(states.map(({ name }) => name));
  let [all, latest] = [states, states];
  for (let level = 0; level < LEVELS_ABOVE; level++) {
    const parents = new Set(latest.map(({ policy }) => policy.parent));
    const missing = [...parents].filter((name) => name && !name.includes("{") && !asked.has(name));
    missing.forEach((name) => asked.add(name));
    // Unlike asking for one resource, listing does not load it.
    const pages = await Promise.all(missing.map((prefix) => get(path("resources"), { prefix, limit: 1 })));
    latest = pages.flatMap((page, index) => page.items.filter(({ name }) => name === missing[index]));
    all = [...all, ...latest];
  }
  return all;
}

/** Each state appears once, with its `depth` and `parentState`. A member that has a parent stands under that parent. */
export async function asTree(page) {
  const states = await withAncestors(page);
  const above = ({ name, policy }) =>
    states.find((other) => other.name === policy.parent) ?? states.find((other) => other.policy.pool?.includes(name));
  const below = Map.groupBy(states, above);
  const rows = new Map();

  function add(state, over) {
    if (rows.has(state)) return;
    const parentState = over && over.name === state.policy.parent ? over : undefined;
    rows.set(state, { ...state, depth: over ? over.depth + 1 : 0, parentState });
    below.get(state)?.forEach((next) => add(next, rows.get(state)));
  }

  // The resources of a cycle have no root, and come last.
  [...(below.get(undefined) ?? []), ...states].forEach((root) => add(root));
  return [...rows.values()];
}
