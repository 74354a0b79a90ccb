// The choice of specs and levels for a comparison.

import { byId, html } from "./dom.js";
import { describeSpec } from "./spec.js";

const PRESELECTED = ["ac", "light-maxrpc", "maxrpc"];

export class RivalsPanel {
  #currentSpec;
  #choices = [];

  constructor(levels, currentSpec) {
    this.#currentSpec = currentSpec;
    this.#add("This spec", currentSpec, true, "The spec as it is when you compare");
    for (const { name, description } of levels)
      this.#add(name, () => name, PRESELECTED.includes(name), description);
    byId("keep-spec").addEventListener("click", () => this.#keep());
  }

  get chosen() {
    const specs = this.#choices.filter(({ box }) => box.checked).map(({ spec }) => spec());
    return [...new Map(specs.map((spec) => [JSON.stringify(spec), spec])).values()];
  }

  /** A kept spec names parts of one instance, and means nothing on the next. */
  forgetKept() {
    for (const { box, kept } of this.#choices) if (kept) box.parentElement.remove();
    this.#choices = this.#choices.filter(({ kept }) => !kept);
  }

  #keep() {
    const spec = this.#currentSpec();
    const same = this.#choices
      .slice(1)
      .find((choice) => JSON.stringify(choice.spec()) === JSON.stringify(spec));
    if (same) same.box.checked = true;
    else this.#add(describeSpec(spec), () => spec, true, JSON.stringify(spec)).kept = true;
  }

  #add(label, spec, checked, title) {
    const choice = { spec, box: html("input", { type: "checkbox", checked }) };
    byId("rivals").append(html("label", { class: "chip", title }, choice.box, label));
    this.#choices.push(choice);
    return choice;
  }
}
