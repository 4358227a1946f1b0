// Shows what the address names, such as #resources/github, and sets up the keys and the theme.

import { watchCluster } from "./cluster.js";
import { detail } from "./detail.js";
import { list } from "./list.js";
import { changeToken } from "./poll.js";
import { resources } from "./resources.js";
import { throttles } from "./throttles.js";

const KINDS = [resources, throttles];
const THEME = "pulsegate-theme";
const main = document.querySelector("main");
let listed;
let opened;

function remove(view) {
  view?.stop();
  view?.node.remove();
}

function route() {
  const [section, escaped = ""] = location.hash.slice(1).split("/");
  const kind = KINDS.find((each) => each.section === section) ?? resources;
  const name = new URLSearchParams(`name=${escaped}`).get("name"); // Unlike decodeURIComponent, this never throws.
  const closed = opened;
  remove(opened);
  if (listed?.kind !== kind) {
    remove(listed);
    listed = list(kind);
    main.append(listed.node);
  } else if (closed && !name) {
    listed.focus(closed.name);
  }
  listed.mark(name);
  opened = name ? detail(kind, name) : undefined;
  if (opened) {
    main.prepend(opened.node);
    opened.focus();
  }
  KINDS.forEach((each) => (document.getElementById(`tab-${each.section}`).ariaCurrent = each === kind ? "page" : null));
  document.title = `${name || kind.title} · Pulsegate`;
}

function onKey(event) {
  if (event.ctrlKey || event.metaKey || event.altKey || event.target.closest("dialog, input")) return;
  if (event.key === "/") {
    event.preventDefault();
    listed.focus();
  } else if (event.key === "Escape" && opened) {
    location.hash = listed.kind.section;
  }
}

/** Follows the system until the reader chooses. */
function setUpTheme() {
  const toggle = document.getElementById("theme");
  const system = matchMedia("(prefers-color-scheme: dark)");
  const current = () => localStorage.getItem(THEME) ?? (system.matches ? "dark" : "light");
  const apply = () => {
    document.documentElement.dataset.theme = current();
    toggle.textContent = current() === "dark" ? "Light theme" : "Dark theme";
  };
  toggle.addEventListener("click", () => {
    localStorage.setItem(THEME, current() === "dark" ? "light" : "dark");
    apply();
  });
  system.addEventListener("change", apply);
  apply();
}

addEventListener("hashchange", route);
document.addEventListener("keydown", onKey);
document.getElementById("token").addEventListener("click", () => changeToken("Change the token"));
setUpTheme();
route();
watchCluster();
