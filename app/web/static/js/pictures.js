// A solution, drawn as the inspection's `pictures` say.

import { details, hint, html } from "./dom.js";
import { count, plural } from "./format.js";
import { bins, gantt, rectangles, resource } from "./shapes.js";
import { series } from "./spec.js";
import { nameIn, valueOf } from "./terms.js";

const MAX_OPEN = 4;
const DRAWERS = { resource, rectangles, bins };
const KINDS = { rectangles: "noOverlap", resource: "cumulative", bins: "binPacking" };
// An item that takes no room is how a model leaves a task out.
const TAKES_ROOM = {
  tasks: ([, length]) => length > 0,
  resource: ([, length, height]) => length > 0 && height !== 0,
  rectangles: ([, , width, height]) => width > 0 && height > 0,
  bins: () => true,
};

/** The picture with numbers for its terms, or null if some have none that can be drawn. */
function evaluated(picture, values) {
  const number = (term) => {
    const value = valueOf(term, values);
    if (!Number.isSafeInteger(value)) throw new RangeError("too large to draw");
    return value;
  };
  const item = (terms, position) => {
    const name = terms.map(nameIn).find(Boolean) ?? `#${position}`;
    // The first index is mostly the job, which then has one colour on all machines.
    const colour = series(Number(name.match(/\[(\d+)\]/)?.[1] ?? position));
    return { name, colour, numbers: terms.map(number) };
  };
  try {
    return {
      ...picture,
      title: picture.ids.at(-1) ?? `#${picture.index}`,
      items: picture.items.map(item).filter(({ numbers }) => TAKES_ROOM[picture.shape](numbers)),
      limits: picture.limits.map((limit) => (limit === null ? null : number(limit))),
    };
  } catch (error) {
    if (error instanceof RangeError) return null;
    throw error;
  }
}

/** The members of a group share its id, so their positions tell them apart. */
function withOwnTitles(pictures) {
  const namesakes = Map.groupBy(pictures, ({ title }) => title);
  return pictures.map((each) =>
    namesakes.get(each.title).length > 1 ? { ...each, title: `${each.title} #${each.index}` } : each,
  );
}

export function drawnSolution({ pictures, pictures_left_out: leftOut }, values) {
  const drawable = pictures.map((picture) => evaluated(picture, values)).filter(Boolean);
  const shown = withOwnTitles(drawable.filter(({ items }) => items.length > 0));
  const machines = shown.filter(({ shape }) => shape === "tasks");
  const figures = [
    machines.length > 0 && [
      "noOverlap",
      `${plural(machines.length, "constraint")}, a row for each`,
      gantt(machines),
    ],
    ...["rectangles", "resource", "bins"].flatMap((shape) =>
      shown
        .filter((picture) => picture.shape === shape)
        .map((picture, _, alike) => [`${KINDS[shape]} ${picture.title}`, ...DRAWERS[shape](picture, alike)]),
    ),
  ].filter(Boolean);
  const missing = leftOut + pictures.length - drawable.length;
  return [
    figures.map(([title, summary, drawing], at) =>
      details({ open: at < MAX_OPEN }, [html("strong", {}, title), ` ${summary}`], drawing),
    ),
    missing > 0 && hint(`Not drawn, for their number or size: ${count(missing)} of the constraints.`),
  ];
}
