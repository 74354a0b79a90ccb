// The parts of an instance, each with a menu that gives it a level.

import { byId, details, fill, hint, html } from "./dom.js";
import { count, plural } from "./format.js";
import { positionOf, series, withLevel } from "./spec.js";

const MAX_ROWS = 30;

function familiesOf(inspection) {
  const depths = new Map();
  for (const { name, parent } of inspection.ids) depths.set(name, (depths.get(parent) ?? -1) + 1);
  const part = (name, select, size, depth = 0) => ({ name, select, size, depth });
  const uncounted = (name, select) => part(name, select, Infinity);
  const ids = inspection.ids.map(({ name, constraints }) =>
    part(name, { ids: [name] }, constraints, depths.get(name)),
  );
  const classes = inspection.classes.map(({ name, constraints }) =>
    part(name, { classes: [name] }, constraints),
  );
  const kinds = Object.entries(inspection.kinds).map(([name, size]) => part(name, { kinds: [name] }, size));
  const arrays = inspection.arrays
    .map(({ name, shape }) => name + "[]".repeat(shape.length))
    .map((reference) => uncounted(reference, { variables: [reference] }));
  const structure = [
    inspection.triangles > 0 && uncounted("in a triangle", { in_triangle: true }),
    inspection.binary_constraints > 0 && part("binary", { arity: 2 }, inspection.binary_constraints),
    uncounted("tight (50% or more)", { tightness: { min: 0.5, max: 1 } }),
  ];
  return [
    { title: "Blocks, groups and ids", parts: ids, leftOut: inspection.ids_left_out },
    { title: "Classes", parts: classes, leftOut: inspection.classes_left_out },
    { title: "Kinds", parts: kinds },
    { title: "Within an array", parts: arrays },
    { title: "Structure", parts: structure.filter(Boolean) },
  ].filter((family) => family.parts.length);
}

export class LevelsPanel {
  #levels;
  #onChange;
  #spec;
  #parts = [];
  // Rows are updated in place, so that the menu in use keeps the focus.
  #updates = new Map();

  constructor(levels, onChange) {
    this.#levels = levels;
    this.#onChange = onChange;
  }

  clear(reason) {
    this.#updates.clear();
    fill(byId("levels"), hint(reason));
  }

  showParts(inspection, spec) {
    const families = familiesOf(inspection);
    this.#parts = families.flatMap((family) => family.parts);
    this.#spec = spec;
    this.#updates.clear();
    fill(
      byId("levels"),
      families.map((family, position) => this.#family(family, position === 0)),
      this.#restRow(),
    );
    this.showSpec(spec);
  }

  showSpec(spec) {
    this.#spec = spec;
    for (const update of this.#updates.values()) update();
  }

  #family({ title, parts, leftOut = 0 }, first) {
    const rows = html("div", { class: "parts" });
    const showRows = (filter) => {
      const matches = parts.filter((part) => part.name.toLowerCase().includes(filter.toLowerCase()));
      const hidden = Math.max(matches.length - MAX_ROWS, 0) + leftOut;
      const more = hidden > 0 && hint(`${count(hidden)} more. In the spec, * stands for any part of a name.`);
      fill(
        rows,
        matches.slice(0, MAX_ROWS).map((part) => this.#row(part)),
        more,
      );
      this.showSpec(this.#spec);
    };
    showRows("");
    const oninput = ({ target }) => showRows(target.value);
    return details(
      { open: first || parts.some((part) => positionOf(this.#spec, part) >= 0) },
      [title, html("span", { class: "tally" }, count(parts.length + leftOut))],
      parts.length > MAX_ROWS &&
        html("input", { type: "search", placeholder: "Filter", "aria-label": `Filter: ${title}`, oninput }),
      rows,
    );
  }

  #menu(name, onchange, ...firstOptions) {
    const options = this.#levels.map((level) => html("option", { title: level.description }, level.name));
    return html("select", { "aria-label": `Level of ${name}`, onchange }, firstOptions, options);
  }

  #choose(menu, written) {
    const key = (name) => String(name).toLowerCase().replace(/[-_]/g, "").replace(/^gac$/, "ac");
    const level = this.#levels.find(({ name }) => key(name) === key(written));
    menu.value = level?.name ?? "";
    menu.title = level?.description ?? "";
  }

  #row(part) {
    const onchange = () =>
      this.#onChange(
        withLevel(this.#spec, this.#parts, part, menu.value, rootOnly.checked ? "root" : "search"),
      );
    const menu = this.#menu(part.name, onchange, html("option", { value: "" }, "—"));
    const rootOnly = html("input", {
      type: "checkbox",
      "aria-label": `${part.name}: at the root only`,
      onchange,
    });
    const when = html("label", { class: "check" }, rootOnly, "at the root only");
    const swatch = html("span");
    const size =
      Number.isFinite(part.size) &&
      html("span", { class: "tally", title: plural(part.size, "constraint") }, count(part.size));
    this.#updates.set(part, () => {
      const position = positionOf(this.#spec, part);
      const subset = this.#spec.subsets[position];
      this.#choose(menu, subset?.level ?? "");
      rootOnly.checked = subset?.when === "root";
      when.hidden = !subset || menu.value === "ac";
      swatch.className = `swatch ${subset ? series(position) : "unset"}`;
    });
    const name = html("span", { class: "name", title: part.name }, part.name);
    return html("div", { class: `part depth-${Math.min(part.depth, 2)}` }, swatch, name, size, menu, when);
  }

  #restRow() {
    const menu = this.#menu("everything else", () => this.#onChange({ ...this.#spec, default: menu.value }));
    this.#updates.set("rest", () => this.#choose(menu, this.#spec.default));
    const name = html("span", { class: "name" }, "Everything else");
    return html("div", { class: "part rest" }, html("span", { class: "swatch series-rest" }), name, menu);
  }
}
