// The consistency spec as the page holds it: always { default, subsets }, and never changed in place.

const SERIES = 7;
const isObject = (value) => value !== null && typeof value === "object" && !Array.isArray(value);

/** From a level's name or a spec. Only the outline is checked here: the server judges the rest. */
export function toSpec(consistency) {
  if (typeof consistency === "string") return { default: consistency, subsets: [] };
  const spec = { default: "ac", subsets: [], ...consistency };
  if (!isObject(consistency) || !Array.isArray(spec.subsets) || !spec.subsets.every(isObject)) {
    throw new SyntaxError('A spec is an object whose "subsets" is a list of objects.');
  }
  return { ...spec, subsets: spec.subsets.map(({ when, ...rest }) => withWhen(rest, when)) };
}

const withWhen = (subset, when) => (when === undefined || when === "search" ? subset : { ...subset, when });

/** The shortest form to send: a level's name if that says it all. */
export const toConsistency = (spec) =>
  spec.subsets.length || Object.keys(spec).length > 2 || !/^[\w-]+$/.test(spec.default) ? spec : spec.default;

/** One subset a line, which reads better in a narrow box than one value a line. */
export function specText({ subsets, ...rest }) {
  const member = ([key, value]) => `${JSON.stringify(key)}: ${inline(value)}`;
  const inline = (value) => {
    if (Array.isArray(value)) return `[${value.map(inline).join(", ")}]`;
    return isObject(value) ? `{${Object.entries(value).map(member).join(", ")}}` : JSON.stringify(value);
  };
  const subset = (each) => `    {${Object.entries(each).map(member).join(",\n     ")}}`;
  const list = subsets.length ? `[\n${subsets.map(subset).join(",\n")}\n  ]` : "[]";
  return `{\n  ${[...Object.entries(rest).map(member), `"subsets": ${list}`].join(",\n  ")}\n}`;
}

export function describeSpec(consistency) {
  const spec = toSpec(consistency);
  const parts = spec.subsets.map(
    ({ level, name, when }, position) =>
      `${level} on ${name ?? `subset${position + 1}`}${when === "root" ? " at the root" : ""}`,
  );
  return parts.length ? `${parts.join(", ")}, else ${spec.default}` : String(spec.default);
}

/** The class that gives the subset at this position its colour. */
export const series = (position, name) =>
  name === "default" ? "series-rest" : `series-${position % SERIES}`;

const selectorKey = (select) =>
  JSON.stringify(Object.entries(select ?? {}).map(([key, value]) => [key, [value].flat()]));

/** Where the subset that selects exactly this part is; -1 if there is none. */
export const positionOf = (spec, part) =>
  spec.subsets.findIndex((subset) => selectorKey(subset.select) === selectorKey(part.select));

/** Gives one of `parts` a level, or with none takes it out of the spec. */
export function withLevel(spec, parts, part, level, when) {
  const position = positionOf(spec, part);
  if (!level) return { ...spec, subsets: spec.subsets.filter((_, at) => at !== position) };
  const name = spec.subsets[position]?.name ?? freeName(spec, part.name.slice(0, 80));
  const subset = withWhen({ name, level, select: part.select }, when);
  if (position >= 0) return { ...spec, subsets: spec.subsets.with(position, subset) };
  // The first subset to select a constraint keeps it, so a part must come before the wider ones.
  const wider = parts.filter(
    (other) => other.size > part.size || (other.size === part.size && other.depth < part.depth),
  );
  const places = wider.map((other) => positionOf(spec, other)).filter((at) => at >= 0);
  return { ...spec, subsets: spec.subsets.toSpliced(Math.min(spec.subsets.length, ...places), 0, subset) };
}

function freeName(spec, wanted) {
  const taken = new Set(["default", ...spec.subsets.map((subset) => subset.name)]);
  let name = wanted;
  for (let copy = 2; taken.has(name); copy++) name = `${wanted} ${copy}`;
  return name;
}
