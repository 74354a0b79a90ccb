// Builds elements. Strings always become text nodes, so nothing a user wrote is ever parsed as markup.

// Where room is short, each row of a table with more columns folds onto several lines.
const MAX_UNFOLDED_COLUMNS = 4;

export const byId = (id) => document.getElementById(id);

const present = (child) => child !== null && child !== undefined && child !== false;

export function fill(parent, ...children) {
  parent.replaceChildren(...children.flat(Infinity).filter(present));
  return parent;
}

function build(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name.replace(/^on/, ""), value);
    else if (present(value)) element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, children);
}

export const html = (tag, attributes = {}, ...children) =>
  build(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const hint = (...text) => html("p", { class: "hint" }, text);

export const fault = (error) => html("p", { class: "fault", role: "alert" }, error.message);

export const code = (...text) => html("code", {}, text);

export const details = (attributes, summary, ...content) =>
  html("details", attributes, html("summary", {}, summary), content);

export const notices = (warnings) => warnings.map((warning) => html("p", { class: "notice" }, warning));

export const scrollable = (label, content) =>
  html("div", { class: "scroll", tabindex: 0, role: "group", "aria-label": label }, content);

/** `columns` are [heading, cell(row, position), class name]. */
export function table(label, columns, rows) {
  const head = columns.map(([heading, , style]) => html("th", { scope: "col", class: style }, heading));
  const body = rows.map((row, position) =>
    html(
      "tr",
      {},
      columns.map(([, cell, style], at) =>
        html("td", { class: style, "data-heading": head[at].textContent }, cell(row, position)),
      ),
    ),
  );
  const content = [html("thead", {}, html("tr", {}, head)), html("tbody", {}, body)];
  const frame = scrollable(label, html("table", { class: "data", "aria-label": label }, content));
  frame.classList.toggle("folds", columns.length > MAX_UNFOLDED_COLUMNS);
  return frame;
}

/** Labelled figures, from [label, value] pairs. */
export function figures(pairs) {
  const figure = ([label, value]) => html("div", {}, html("dt", {}, label), html("dd", {}, value));
  return html("dl", { class: "figures" }, pairs.filter(Boolean).map(figure));
}
