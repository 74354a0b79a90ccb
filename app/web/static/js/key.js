// The API key: asked for when the server wants one, and kept until the tab closes.

import { byId, hint, html } from "./dom.js";

const STORED = "triclique-key";
let question = null;

export const storedKey = () => sessionStorage.getItem(STORED);

/** Resolves to whether a key was given. Requests refused at the same time share one dialog. */
export function askForKey(message) {
  question ??= new Promise((resolve) => {
    const input = html("input", { type: "password", required: true, pattern: "[ -~]+", autocomplete: "off" });
    const buttons = [
      html("button", { type: "button", onclick: () => dialog.close() }, "Not now"),
      html("button", { class: "primary", value: "use" }, "Use this key"),
    ];
    const form = html(
      "form",
      { method: "dialog" },
      html("h2", { id: "key-title" }, "This server needs a key"),
      hint(message),
      html("label", {}, "API key", input),
      html("div", { class: "row end" }, buttons),
    );
    const onclose = () => {
      const given = dialog.returnValue === "use";
      if (given) sessionStorage.setItem(STORED, input.value.trim());
      dialog.remove();
      question = null;
      byId("change-key").hidden = false;
      resolve(given);
    };
    const dialog = html("dialog", { "aria-labelledby": "key-title", onclose }, form);
    document.body.append(dialog);
    dialog.showModal();
  });
  return question;
}

byId("change-key").hidden = !storedKey();
byId("change-key").addEventListener("click", async () => {
  if (await askForKey("The page reloads with the new key.")) location.reload();
});
