// Writes the JSON schemas of the OpenAPI description for people.

import { code, html, table } from "./dom.js";

/** The descriptions use one piece of Markdown: `code`. */
export const prose = (text = "") => text.split("`").map((piece, at) => (at % 2 ? code(piece) : piece));

export const modelAnchor = (name) => `model-${name}`;

export function typeOf(schema = {}) {
  const either = (choices) => choices.flatMap((choice, at) => (at ? [" | ", choice] : [choice]));
  if (schema.$ref) {
    const name = schema.$ref.split("/").at(-1);
    return html("a", { href: `#${modelAnchor(name)}` }, name);
  }
  if (schema.anyOf) return either(schema.anyOf.map(typeOf));
  if (schema.enum) return either(schema.enum.map((value) => JSON.stringify(value)));
  if ("const" in schema) return JSON.stringify(schema.const);
  if (schema.type === "array") return ["[", typeOf(schema.items), "]"];
  if (typeof schema.additionalProperties === "object")
    return ["{name: ", typeOf(schema.additionalProperties), "}"];
  return schema.format === "binary" ? "file" : either([schema.type ?? "any"].flat());
}

export function fieldsTable(label, { properties = {} }) {
  const meaning = ([, field]) => [
    prose(field.description),
    Boolean(field.default) &&
      typeof field.default !== "object" && [" Default: ", code(String(field.default)), "."],
  ];
  const columns = [
    ["Field", ([name]) => code(name)],
    ["Type", ([, field]) => code(typeOf(field)), "wraps"],
    ["Meaning", meaning, "wraps"],
  ];
  return table(label, columns, Object.entries(properties));
}
