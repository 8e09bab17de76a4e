// Keeps the page up to date. The URL's fragment names the chosen cache, so that it can be linked to.

import { fetchOverview } from "./api.js";
import { byId, html, showIfChanged } from "./dom.js";
import { clearExplanation, explain } from "./explain.js";
import { drawCache } from "./panels.js";
import { sentence } from "./words.js";

const REFRESH_MS = 5000;

let shown = null;
let latest = 0;
let timer;

async function refresh() {
  clearTimeout(timer);
  const turn = ++latest;
  const wanted = new URLSearchParams(location.hash.slice(1)).get("cache") ?? shown?.id ?? "";
  const overview = await fetchOverview(wanted).catch((error) => ({ problems: [error.message], warnings: [] }));
  if (turn !== latest) return;
  timer = setTimeout(() => document.hidden || refresh(), REFRESH_MS);
  draw(overview);
}

function draw({ problems, warnings, caches, cache }) {
  const isLive = !problems.length;
  const notice = (kind) => (text) => html("p", { class: "notice" }, html("strong", {}, kind), sentence(text));
  const advice = cache?.stats.budget_advice;
  showIfChanged("notices",
    problems.map(notice("No answer")),
    warnings.map(notice("Warning")),
    advice && notice("The error budget serves nothing")(advice));
  byId("status").textContent = isLive ? "Live" : "Retrying";
  byId("status").classList.toggle("live", isLive);
  byId("welcome").hidden = Boolean(cache) || !isLive;
  // During an outage the last figures stay, dimmed.
  byId("dashboard").classList.toggle("outdated", !cache);
  if (!cache && !isLive) return;

  if (cache?.id !== shown?.id) clearExplanation();
  shown = cache;
  byId("dashboard").hidden = byId("picker").hidden = !cache;
  if (!cache) return;
  const option = ({ id, name, db }) => html("option", { value: id }, name || '""', db > 0 && ` (db ${db})`);
  showIfChanged("picker", caches.map(option));
  if (byId("picker").value !== cache.id) byId("picker").value = cache.id;
  byId("scope").placeholder = cache.settings.requirescope === "yes" ? "Scope (required)" : "Scope (optional)";
  drawCache(cache);
}

byId("picker").addEventListener("change", ({ target }) => {
  location.hash = new URLSearchParams({ cache: target.value });
});
byId("ask").addEventListener("submit", (event) => {
  event.preventDefault();
  explain(shown);
});
addEventListener("hashchange", refresh);
addEventListener("resize", () => shown && drawCache(shown));
document.addEventListener("visibilitychange", () => document.hidden || refresh());
refresh();
