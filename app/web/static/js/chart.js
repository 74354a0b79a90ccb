// What charts share: drawing at the width they are given, scales and axes.

import { fill, html, svg } from "./dom.js";
import { count } from "./format.js";

const CHARACTER_WIDTH = 6.8;
export const AXIS_HEIGHT = 20;

/** `draw(width)` gives [height, content]. One unit is one pixel, so text keeps its size on any screen. */
export function chart(style, description, draw) {
  const frame = html("div");
  let drawnWidth = 0;
  const observer = new ResizeObserver(([{ contentRect }]) => {
    const width = Math.floor(contentRect.width);
    if (!frame.isConnected) observer.disconnect();
    if (width === 0 || width === drawnWidth) return;
    drawnWidth = width;
    const [height, content] = draw(width);
    const attributes = { class: `chart ${style}`, width, height, role: "img", "aria-label": description };
    fill(frame, svg("svg", attributes, content));
  });
  observer.observe(frame);
  return frame;
}

export const scale = (low, high, from, to) => (value) =>
  high > low ? from + ((to - from) * (value - low)) / (high - low) : (from + to) / 2;

/** Round whole numbers from `low` to `high`: at most about `most` of them. */
function ticks(low, high, most) {
  const rough = Math.max((high - low) / Math.max(most, 1), 1);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, at) => (first + at) * step + 0);
}

export const textWidth = (...texts) => CHARACTER_WIDTH * Math.max(0, ...texts.map((text) => text.length));

export const label = (x, y, anchor, text) => svg("text", { x, y, "text-anchor": anchor }, text);

export const line = (style, d) => svg("path", { class: style, d });

/** Numbers under the chart, each with a rule from `top` down to `floor`. */
export function horizontalAxis(low, high, x, top, floor) {
  const room = textWidth(count(low), count(high)) + 36;
  return ticks(low, high, (x(high) - x(low)) / room).map((value) => [
    line("rule", `M${x(value)},${top}V${floor}`),
    label(x(value), floor + 14, "middle", count(value)),
  ]);
}

/** Numbers to the left of the chart, each with a rule from `left` to `right`. */
export const verticalAxis = (low, high, y, left, right) =>
  ticks(low, high, Math.abs(y(high) - y(low)) / 26).map((value) => [
    line("rule", `M${left},${y(value)}H${right}`),
    label(left - 6, y(value) + 4, "end", count(value)),
  ]);
