// The API's reference page, made from the OpenAPI description.

import { openApi } from "./api.js";
import { byId, code, details, fault, fill, hint, html, table } from "./dom.js";
import { fieldsTable, modelAnchor, prose, typeOf } from "./schemas.js";
import { trialForm } from "./trial.js";

const TONES = { get: "good", delete: "bad" };
const ANSWER_COLUMNS = [
  ["Status", ([status]) => status],
  ["Body", ([, { content = {} }]) => Object.entries(content).map(bodyType)],
  ["Meaning", ([, { description }]) => prose(description), "wraps"],
];

function bodyType([mediaType, { schema }]) {
  return code(schema?.$ref ? typeOf(schema) : mediaType);
}

const card = (id, summary, ...content) =>
  details({ class: "card", id }, summary, html("div", { class: "stack" }, content));

function route({ method, path, operation }) {
  const { description = "", requestBody, responses } = operation;
  const summary = [
    html("span", { class: `badge method ${TONES[method] ?? "busy"}` }, method.toUpperCase()),
    code(path),
    html("span", { class: "hint" }, prose(description.split(/(?<=\.)\s/)[0])),
  ];
  return card(
    operation.operationId,
    summary,
    html("p", {}, prose(description)),
    requestBody &&
      hint(
        prose(requestBody.description),
        prose(" In a form or in JSON, the field `instance` holds it, and each parameter is a field too."),
      ),
    trialForm(method, path, operation),
    table(`Answers of ${path}`, ANSWER_COLUMNS, Object.entries(responses)),
  );
}

function model([name, schema]) {
  const description = schema.description && html("p", {}, prose(schema.description));
  return card(modelAnchor(name), code(name), description, fieldsTable(name, schema));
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

fill(byId("reference"), await openApi().then(render, fault));
window.addEventListener("hashchange", openLinked);
openLinked();
