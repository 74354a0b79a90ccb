// What leaves the page: copied text, downloads and the curl command.

import { html } from "./dom.js";

const FEEDBACK_MS = 1200;

export function copyOnClick(button, text) {
  const label = button.textContent;
  button.addEventListener("click", async () => {
    button.textContent = (await copy(text())) ? "Copied" : "Could not copy";
    setTimeout(() => (button.textContent = label), FEEDBACK_MS);
  });
}

async function copy(text) {
  try {
    await navigator.clipboard.writeText(text);
    return true;
  } catch {
    // Over plain HTTP, browsers offer the clipboard API to localhost only.
    const supply = (event) => {
      event.clipboardData.setData("text/plain", text);
      event.preventDefault();
    };
    document.addEventListener("copy", supply, { once: true });
    const copied = document.execCommand("copy");
    document.removeEventListener("copy", supply);
    return copied;
  }
}

/** A job's label is free text, and must become neither a path nor a terminal's control code. */
const fileName = (name) => name.replace(/[\p{Cc}/]/gu, "_");

export function download(instanceName, suffix, text) {
  const stem = fileName(instanceName).replace(/(\.xml)?(\.(xz|lzma|gz|bz2))?$/i, "");
  const href = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  html("a", { href, download: stem + suffix }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

const shellWord = (text) => (/^[\w@=:./-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`);

const escapeControls = (json) =>
  json.replace(/\p{Cc}/gu, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`);

export function curlCommand(instanceName, fields, needsKey) {
  // Unquoted, curl reads `;` and `,` in a file's name as its own syntax.
  const name = fileName(instanceName);
  const file = /^\w[\w.-]*$/.test(name) ? name : `"./${name.replace(/["\\]/g, "\\$&")}"`;
  const field = ([option, value]) => {
    const text = `${option}=${typeof value === "string" ? value : escapeControls(JSON.stringify(value))}`;
    return `${shellWord(text) === text && !text.includes("@") ? "-F" : "--form-string"} ${shellWord(text)}`;
  };
  return [
    `curl -F ${shellWord(`instance=@${file}`)}`,
    ...Object.entries(fields).map(field),
    ...(needsKey ? ['-H "Authorization: Bearer $TRICLIQUE_API_KEY"'] : []),
    shellWord(new URL("v1/solve", location.href).href),
  ].join(" \\\n  ");
}
