// Files that come into the page, and files that leave it.

import { post } from "./api.js";
import { element } from "./dom.js";

const SUFFIXES = { textgrid: "TextGrid" };

export const isTranscript = (file) => /\.(txt|lab|srt|vtt|textgrid)$/i.test(file.name);

/** The server reads it, because it knows the encodings that people save in. */
export const readTranscript = async (file) => (await post("console/decode", file)).text();

/** Takes the files that are dropped anywhere on the page. */
export function onDrop(accept) {
  const { body } = document;
  addEventListener("dragover", (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    body.classList.add("dragging");
  });
  addEventListener("dragleave", (event) => {
    if (!event.relatedTarget) body.classList.remove("dragging");
  });
  addEventListener("drop", (event) => {
    body.classList.remove("dragging");
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    accept([...event.dataTransfer.files]);
  });
}

/** Saves a recording's results, as the library writes them. */
export async function download({ file, transcript, text, events }, format) {
  const id = file.name.replace(/\.[^.]*$/, "");
  const response = await post("console/export", { format, id, text, transcript, events });
  const href = URL.createObjectURL(
    new Blob([await response.blob()], { type: "application/octet-stream" }),
  );
  element("a", { href, download: `${id}.${SUFFIXES[format] ?? format}` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
