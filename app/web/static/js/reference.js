// The API's reference page, made from the OpenAPI description.

import { openApi } from "./api.js";
import { byId, fill, hint, html, table } from "./dom.js";
import { fieldsTable, modelAnchor, prose, typeOf } from "./schemas.js";
import { trialForm } from "./trial.js";

const ANSWER_COLUMNS = [
  ["Status", ([status]) => status],
  ["Body", ([, { content = {} }]) => Object.entries(content).map(bodyType)],
  ["Meaning", ([, { description }]) => prose(description), "wraps"],
];

function bodyType([mediaType, { schema }]) {
  return html("code", {}, schema?.$ref ? typeOf(schema) : mediaType);
}

function route({ method, path, operation }) {
  const { description = "", requestBody, responses } = operation;
  const summary = html(
    "summary",
    {},
    html(
      "span",
      { class: `badge method ${{ get: "good", delete: "bad" }[method] ?? "busy"}` },
      method.toUpperCase(),
    ),
    html("code", {}, path),
    html("span", { class: "hint" }, prose(description.split(/(?<=\.)\s/)[0])),
  );
  const content = html(
    "div",
    { class: "stack" },
    html("p", {}, prose(description)),
    requestBody &&
      hint(
        prose(requestBody.description),
        " In a form or in JSON, the field ",
        html("code", {}, "instance"),
        " holds it, and each parameter is a field too.",
      ),
    trialForm(method, path, operation),
    table(`Answers of ${path}`, ANSWER_COLUMNS, Object.entries(responses)),
  );
  return html("details", { class: "card", id: operation.operationId }, summary, content);
}

function model([name, schema]) {
  const content = html(
    "div",
    { class: "stack" },
    schema.description && html("p", {}, prose(schema.description)),
    fieldsTable(name, schema),
  );
  return html(
    "details",
    { class: "card", id: modelAnchor(name) },
    html("summary", {}, html("code", {}, name)),
    content,
  );
}

function openLinked() {
  const target = byId(location.hash.slice(1));
  target?.toggleAttribute("open", true);
  target?.scrollIntoView();
}

function render({ info, paths, components }) {
  const routes = Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, operation]) => ({ method, path, operation })),
  );
  const groups = Map.groupBy(routes, ({ operation }) => operation.tags?.[0] ?? "Routes");
  return [
    html("p", {}, `${info.summary} Version ${info.version}.`),
    [...groups].map(([tag, members]) => [html("h3", {}, tag), members.map(route)]),
    html("h3", {}, "Models"),
    Object.entries(components.schemas)
      .sort(([a], [b]) => a.localeCompare(b))
      .map(model),
  ];
}

const failure = (error) => html("p", { class: "fault", role: "alert" }, error.message);
fill(byId("reference"), await openApi().then(render, failure));
window.addEventListener("hashchange", openLinked);
openLinked();
