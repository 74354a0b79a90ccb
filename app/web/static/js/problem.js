// Shows an error, with the XML around its line.

import { byId, fill, hint, html } from "./dom.js";
import { sentence } from "./format.js";
import { xmlText } from "./instance.js";

const CONTEXT_LINES = 2;
const MAX_LINE_LENGTH = 240;

export function clearProblem() {
  fill(byId("problem")).hidden = true;
}

export async function showProblem(error, instance = null) {
  if (error.name === "AbortError") return;
  const title = `${sentence(error.code || "error")}${error.line ? `, at line ${error.line}` : ""}`;
  const dismiss = html("button", { class: "quiet push", onclick: clearProblem }, "Dismiss");
  const source = html("div");
  const panel = fill(
    byId("problem"),
    html("div", { class: "card-head" }, html("h2", {}, title), dismiss),
    html("p", {}, error.message),
    source,
  );
  panel.hidden = false;
  panel.scrollIntoView({ block: "nearest" });
  if (error.line && instance) fill(source, excerpt(await xmlText(instance), error.line));
}

function excerpt(text, faultyLine) {
  if (text === null)
    return hint("The browser cannot unpack this file. Open it as plain XML to see the line here.");
  const first = Math.max(1, faultyLine - CONTEXT_LINES);
  const lines = text.split(/\r\n?|\n/, faultyLine + CONTEXT_LINES).slice(first - 1);
  const shown = lines.map((line, offset) =>
    html(
      first + offset === faultyLine ? "mark" : "span",
      { "data-line": first + offset },
      line.length > MAX_LINE_LENGTH ? `${line.slice(0, MAX_LINE_LENGTH)}…` : line,
    ),
  );
  return html("pre", { class: "code excerpt" }, shown);
}
