// The form of search options. An empty field leaves the server's default.

import { byId } from "./dom.js";

const TEXTBOOK = { var_order: "dom/ddeg", value_order: "min", restarts: "none" };
const form = byId("options");
const textbook = byId("textbook");

export const chosenOptions = () =>
  Object.fromEntries([...new FormData(form)].filter(([, value]) => value !== ""));

export const optionsAreValid = () => {
  if (form.querySelector("details :invalid")) form.querySelector("details").open = true;
  return form.reportValidity();
};

function tickTextbook() {
  textbook.checked = Object.entries(TEXTBOOK).every(([name, value]) => form.elements[name].value === value);
}

export function showOptions(options, defaults) {
  for (const field of form.querySelectorAll("[name]")) {
    const value = options[field.name];
    field.value = value === defaults[field.name] ? "" : (value ?? "");
  }
  tickTextbook();
}

export function watchOptions(defaults, onChange) {
  form.elements.time_limit.placeholder = defaults.time_limit ?? "";
  form.addEventListener("input", ({ target }) => {
    if (target === textbook) {
      for (const [name, value] of Object.entries(TEXTBOOK))
        form.elements[name].value = textbook.checked ? value : "";
    }
    tickTextbook();
    onChange();
  });
}
