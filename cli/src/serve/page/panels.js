// Draws one cache.

import { bar, columnChart, empty, legend, roundTop, sum, track } from "./charts.js";
import { byId, html, show } from "./dom.js";
import { bytes, clock, cosine, count, duration, hasJudge, money, percent, refusal, spaced, verdictName } from "./words.js";

const RUNGS = ["exact", "semantic", "lexical", "stale"];
const OUTCOMES = { served: "served", refused: "refused", below: "too far (sampled)" };
const SPANS_IN_MINUTES = [15, 30, 60];

export function drawCache(cache) {
  show("tiles", tiles(cache));
  show("history", hitRates(cache, byId("history").clientWidth));
  show("latency", latencies(cache));
  show("similarity", similarities(cache, byId("similarity").clientWidth));
  show("refusals", refusals(cache));
  byId("review-card").hidden = !cache.settings.review;
  show("review", cache.settings.review && review(cache));
  show("facts", facts(cache));
}

function tiles({ stats, settings }) {
  const tile = (name, figure, note) =>
    html("div", { class: "card" },
      html("dt", {}, name), html("dd", { class: "figure" }, figure), html("dd", { class: "note" }, note));
  const recentRate = stats.lookups_last_hour ? percent(stats.hit_rate_last_hour) : "–";
  const within = (limit, format) => (limit ? `of ${format(limit)}` : "no limit");
  return [
    tile("Hit rate, last hour", recentRate, stats.lookups ? `${percent(stats.hit_rate)} in all` : "no lookups yet"),
    tile("Lookups, last hour", count(stats.lookups_last_hour), `${count(stats.lookups)} in all`),
    tile("Money saved", money(stats.cost_saved), stats.cost_saved ? "in all, in the unit of COST" : "from COST on SET"),
    tile("Tokens saved", count(stats.tokens_saved), stats.tokens_saved ? "in all" : "from TOKENS on SET"),
    tile("Entries", count(stats.entries), within(settings.maxentries, count)),
    tile("Memory", bytes(stats.memory_bytes), within(settings.maxmemory, bytes)),
  ];
}

function hitRates({ history }, width) {
  const lookups = (minute) => sum([...RUNGS, "partial", "miss"].map((match) => minute[match]));
  const first = history.findIndex(lookups);
  if (first < 0) return empty("No lookups in the last hour.");
  const minutes = history.slice(-SPANS_IN_MINUTES.find((span) => span >= history.length - first));
  const column = (minute) => {
    const parts = RUNGS.map((rung) => [rung, minute[rung] / (lookups(minute) || 1)]);
    const lines = parts.filter(([, share]) => share).map(([rung, share]) => `${rung} ${percent(share)}`);
    return { parts, title: [`${clock(minute.minute)}: ${count(lookups(minute))} lookups`, ...lines].join("\n") };
  };
  const step = [5, 10, 15, 20].find((step) => (step * width) / minutes.length > 80) ?? 30;
  const ticks = minutes.flatMap(({ minute }, n) => ((minute / 60) % step ? [] : { at: n + 0.5, label: clock(minute) }));
  const share = (rung) => percent(sum(minutes.map((minute) => minute[rung])) / sum(minutes.map(lookups)));
  return [
    columnChart({ width, description: "Hit rate by minute", columns: minutes.map(column), top: 1, format: percent, ticks }),
    legend(RUNGS.map((rung) => ({ series: rung, label: rung, figure: share(rung) }))),
  ];
}

function latencies({ latency }) {
  const rows = latency.filter(({ p99 }) => p99 > 0);
  if (!rows.length) return empty("No lookups have been timed yet.");
  const slowest = Math.max(...rows.map(({ p99 }) => p99));
  const scaled = (microseconds) => Math.log1p(microseconds) / Math.log1p(slowest);
  const row = ({ match, p50, p95, p99 }) => [
    html("tr", {}, html("th", { scope: "row" }, match), [p50, p95, p99].map((time) => html("td", {}, duration(time)))),
    html("tr", { "aria-hidden": true }, html("td", { colspan: 4 }, track(match, bar(scaled(p99), "tail"), bar(scaled(p50))))),
  ];
  return [
    html("table", {},
      html("thead", {}, html("tr", {}, ["match", "median", "p95", "p99"].map((name) => html("th", {}, name)))),
      html("tbody", {}, rows.map(row))),
    html("p", { class: "note" }, "Bars show the median and p99, on a log scale."),
  ];
}

function similarities(cache, width) {
  const { similarity, settings } = cache;
  const { bounds } = similarity;
  const outcomes = Object.keys(OUTCOMES);
  const total = (bin) => sum(outcomes.map((outcome) => similarity[outcome][bin]));
  if (!bounds.some((_, bin) => total(bin))) {
    return empty(settings.match === "semantic" ? "No lookups by meaning yet." : "This cache does not match by meaning.");
  }
  // The first bin holds everything under the scale, and would dwarf the others.
  const bins = [...bounds.keys()].slice(1);
  const column = (bin) => {
    const parts = outcomes.map((outcome) => [outcome, similarity[outcome][bin]]);
    const lines = parts.filter(([, number]) => number).map(([outcome, number]) => `${OUTCOMES[outcome]} ${count(number)}`);
    return { parts, title: [`${cosine(bounds[bin - 1])} to ${cosine(bounds[bin])}`, ...lines].join("\n") };
  };
  const position = (value) => Math.max(0, (bins.length * (value - bounds[0])) / (bounds.at(-1) - bounds[0]));
  const aside = settings.maxerror ? " (MAXERROR decides)" : "";
  return [
    columnChart({
      width,
      description: "Lookups by similarity",
      columns: bins.map(column),
      top: roundTop(Math.max(...bins.map(total))),
      format: (number) => new Intl.NumberFormat("en", { notation: "compact" }).format(number),
      ticks: bounds.flatMap((bound, at) => (at % 5 ? [] : { at, label: cosine(bound) })),
      marker: !hasJudge(cache) && { at: position(settings.threshold), label: `threshold ${cosine(settings.threshold)}${aside}` },
    }),
    legend(outcomes.map((series) => ({ series, label: OUTCOMES[series], figure: count(sum(similarity[series])) }))),
    hasJudge(cache) && html("p", { class: "note" }, "No threshold applies: the judge weighs more than similarity."),
    total(0) > 0 && html("p", { class: "note" }, `Not drawn: ${count(total(0))} under ${cosine(bounds[0])}.`),
  ];
}

function refusals(cache) {
  const { refusals, misses } = cache;
  const ranked = (counts) => counts.filter(([, number]) => number).sort((one, other) => other[1] - one[1]);
  const [reasons, others] = [ranked(refusals), ranked(misses)];
  const row = ([reason, number]) =>
    html("li", { title: refusal(reason, cache) },
      html("span", {}, spaced(reason)), track("refused", bar(number / reasons[0][1])), html("b", {}, count(number)));
  const listed = others.map(([reason, number]) => `${verdictName(reason, cache)} ${count(number)}`).join(", ");
  return [
    reasons.length ? html("ul", { class: "reasons" }, reasons.map(row)) : empty("Nothing has been refused."),
    listed && html("p", { class: "note" }, `Other misses: ${listed}.`),
  ];
}

function review({ stats, settings }) {
  const figure = (name, value, note) =>
    html("div", {}, html("dt", {}, name), html("dd", { class: "figure" }, value), html("dd", { class: "note" }, note));
  const verdicts = stats.verdicts_good + stats.verdicts_bad;
  const share = (number) => (verdicts ? `${percent(number / verdicts)} of the verdicts` : "no verdicts yet");
  return html("dl", { class: "figures" },
    figure("Reviewer", stats.reviewer_active ? "at work" : "none", stats.reviewer_active ? `holds ${count(stats.review_claimed)}` : "start scache review"),
    figure("Open cases", count(stats.review_open), `of ${count(settings.review)}, in ${bytes(stats.review_bytes)}`),
    figure("Good", count(stats.verdicts_good), share(stats.verdicts_good)),
    figure("Bad", count(stats.verdicts_bad), share(stats.verdicts_bad)),
    figure("Approved queries", count(stats.approvals), "hit because of a verdict"),
    figure("Dropped", count(stats.review_dropped), `of ${count(stats.review_cases)} cases`));
}

function rule(cache) {
  const { match, maxerror, threshold, lexicalthreshold } = cache.settings;
  if (match === "exact") return "exact only";
  if (maxerror) return "error budget";
  return hasJudge(cache) ? "judge" : `threshold ${cosine(match === "lexical" ? lexicalthreshold : threshold)}`;
}

function facts(cache) {
  const { stats, settings, node } = cache;
  const wrong = stats.wrong_share === undefined ? "unknown" : percent(stats.wrong_share);
  return [
    ["Server", node],
    ["Model", String(stats.model ?? "none")],
    ["Rule", rule(cache)],
    stats.verifier && ["Verifier", String(stats.verifier)],
    ["Guards", settings.guards],
    stats.budget_status && ["Budget", spaced(stats.budget_status)],
    settings.maxerror && ["Wrong hits", `${wrong}, budget ${percent(settings.maxerror)}`],
    ["Evictions", count(stats.evictions)],
    ["Expirations", count(stats.expirations)],
    ["Errors", count(stats.errors)],
  ].map((fact) => fact && html("span", {}, `${fact[0]} `, html("b", {}, fact[1])));
}
