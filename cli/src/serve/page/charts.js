// The shapes that the panels share.

import { html, svg } from "./dom.js";

const HEIGHT = 196;
const LETTER_WIDTH = 7;
const MARGIN = { top: 18, right: 12, bottom: 22, left: 42 };

export const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);

export const empty = (text) => html("p", { class: "empty" }, text);

export const legend = (items) =>
  html("ul", { class: "legend" },
    items.map(({ series, label, figure }) => html("li", { class: `swatch ${series}` }, label, html("b", {}, figure))));

export const along = (share) => `${100 * Math.min(1, Math.max(0, share))}%`;

export const bar = (share, kind = "") => html("span", { class: kind, style: { width: along(share) } });

export const track = (series, ...bars) => html("div", { class: `track ${series}` }, bars);

// The least round number that is at least `most`, and has whole quarters.
export function roundTop(most) {
  const magnitude = 10 ** Math.floor(Math.log10(Math.max(1, most / 4)));
  return 4 * magnitude * [1, 2, 3, 4, 5, 6, 8, 10].find((step) => 4 * magnitude * step >= most);
}

// Stacked columns. Each has a `title` and `parts`, pairs of series and value from the bottom up.
// `ticks` and `marker` have a `label`, and are `at` a position that counts columns.
export function columnChart({ width, description, columns, top, format, ticks, marker }) {
  const [right, base] = [width - MARGIN.right, HEIGHT - MARGIN.bottom];
  const pitch = (right - MARGIN.left) / columns.length;
  const gap = Math.max(1, pitch * 0.18);
  const x = (position) => MARGIN.left + position * pitch;
  const y = (value) => base - (value / top) * (base - MARGIN.top);

  const level = (value) => [
    svg("line", { class: "grid", x1: MARGIN.left, x2: right, y1: y(value), y2: y(value) }),
    svg("text", { x: MARGIN.left - 8, y: y(value) + 4, "text-anchor": "end" }, format(value)),
  ];
  const column = ({ title, parts }, position) => {
    let reached = 0;
    const piece = ([series, value]) => {
      const height = y(reached) - y((reached += value));
      return svg("rect", { class: `bar ${series}`, x: x(position) + gap / 2, width: pitch - gap, y: y(reached), height });
    };
    return svg("g", {},
      svg("title", {}, title),
      svg("rect", { class: "slot", x: x(position), width: pitch, y: MARGIN.top, height: base - MARGIN.top }),
      parts.filter(([, value]) => value > 0).map(piece));
  };
  const centre = ({ at, label }) => {
    const reach = (label.length * LETTER_WIDTH) / 2;
    return Math.max(reach, Math.min(x(at), width - reach));
  };

  return svg("svg", { class: "chart", viewBox: `0 0 ${width} ${HEIGHT}`, role: "img", "aria-label": description },
    [0, 0.25, 0.5, 0.75, 1].map((share) => level(share * top)),
    columns.map(column),
    ticks.map(({ at, label }) => svg("text", { x: x(at), y: HEIGHT - 5, "text-anchor": "middle" }, label)),
    marker && [
      svg("line", { class: "threshold", x1: x(marker.at), x2: x(marker.at), y1: MARGIN.top - 3, y2: base }),
      svg("text", { class: "threshold-label", x: centre(marker), y: 10, "text-anchor": "middle" }, marker.label),
    ]);
}
