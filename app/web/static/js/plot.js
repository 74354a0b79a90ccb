// Cost against time, as a staircase.

import { svg } from "./dom.js";
import { count, duration } from "./format.js";

const [WIDTH, HEIGHT, TOP, RIGHT, BOTTOM] = [660, 170, 24, 14, 24];
const MAX_DOTS = 80;
const DIGIT_WIDTH = 7;

/** `improvements` are { seconds, objective } in order. A lex objective is drawn by its first term. */
export function costPlot(improvements, elapsed) {
  const costs = improvements.map(({ objective }) => [objective].flat()[0]);
  const ends = [costs[0], costs.at(-1)];
  const [low, high] = ends.map(Number).sort((a, b) => a - b);
  const left = 16 + DIGIT_WIDTH * Math.max(...ends.map((value) => count(value).length));
  const until = Math.max(elapsed, improvements.at(-1).seconds) || 1;
  const [floor, right] = [HEIGHT - BOTTOM, WIDTH - RIGHT];
  const x = (seconds) => left + ((right - left) * seconds) / until;
  const y = (value) =>
    floor - 8 - (floor - 8 - TOP) * (high > low ? (Number(value) - low) / (high - low) : 0.5);
  const points = improvements.map(({ seconds }, at) => [x(seconds), y(costs[at])]);
  const stairs = `M${points[0]}${points.map(([across, down]) => `H${across}V${down}`).join("")}H${right}`;
  const label = (across, down, anchor, text) =>
    svg("text", { x: across, y: down, "text-anchor": anchor }, text);
  return svg(
    "svg",
    {
      class: "plot",
      viewBox: `0 0 ${WIDTH} ${HEIGHT}`,
      role: "img",
      "aria-label": `Cost against time: from ${count(ends[0])} to ${count(ends[1])} in ${duration(until)}`,
    },
    label(left, 12, "start", "Cost against time"),
    ends.map((value) => [
      svg("path", { class: "rule", d: `M${left},${y(value)}H${right}` }),
      label(left - 8, y(value) + 4, "end", count(value)),
    ]),
    svg("path", { class: "axis", d: `M${left},${floor}H${right}` }),
    ["start", "middle", "end"].map((anchor, at) =>
      label(x((until * at) / 2), HEIGHT - 6, anchor, duration((until * at) / 2)),
    ),
    svg("path", { class: "area", d: `${stairs}V${floor}H${points[0][0]}Z` }),
    svg("path", { class: "stairs", d: stairs }),
    points.slice(-MAX_DOTS).map(([cx, cy]) => svg("circle", { cx, cy, r: 2.5 })),
  );
}
