// The side column: recent changes of mode, and the cluster's members.

import { get, path } from "./api.js";
import { el, keyed, write } from "./dom.js";
import { cause, rate, time } from "./format.js";
import { poll } from "./poll.js";
import { badge, linkTo } from "./widgets.js";

const EVERY_MS = 2000;
const CHANGES_SHOWN = 10;

function changeView(change) {
  const mode = badge();
  const link = el("a.grow.clip", { href: linkTo("resources", change.resource) }, change.resource);
  const cut = change.ratePerSecond && `to ${rate(change.ratePerSecond)}`;
  const about = [time(change.at), cut, cause(change)].filter(Boolean).join(" · ");
  mode.showMode(change.mode);
  return { node: el("li", {}, el("div.bar", {}, link, mode.node), el("small", { title: about }, about)) };
}

function memberView({ address }) {
  const [status, role] = [badge(), el("small")];
  const node = el("li", {}, el("div.bar", {}, el("code.grow.clip", { title: address }, address), status.node), role);
  const update = (member) => {
    if (member.reachable) status.show(member.status, member.status === "up" ? "good" : "warn");
    else status.show("unreachable", "bad");
    write(role, `${member.roles.join(", ")}${member.self ? " · this node" : ""}`);
  };
  return { node, update };
}

export function watchCluster() {
  const changes = keyed(document.getElementById("changes"), (each) => `${each.at} ${each.resource}`, changeView);
  const members = keyed(document.getElementById("members"), (each) => each.address, memberView);
  poll(EVERY_MS, () => get(path("changes"), { limit: CHANGES_SHOWN }), (page) => changes(page.items)).run();
  poll(EVERY_MS, () => get(path("cluster")), (cluster) => members(cluster.members)).run();
}
