// Files that come into the page, and files that leave it.

import { post } from "./api.js";
import { element } from "./dom.js";
import { fromSpan, toSpan } from "./spans.js";
import { resultOf, transcriptOf } from "./words.js";

const SUFFIXES = { textgrid: "TextGrid", elan: "eaf" };
const SPANS_A_LINE = 1000;

export const isTranscript = (file) =>
  /\.(txt|lab|srt|vtt|ass|ssa|sbv|ttml|textgrid|eaf)$/i.test(file.name);

/** `{ name, text }`, with a `result` if the file has timed words. */
export async function readTranscript(file) {
  const { name } = file;
  const { text, transcript, tiers } = await (await post("console/decode", file)).json();
  if (!text.trim()) throw new Error(`There is no text in ${name}.`);
  if (!transcript) return { name, text };
  const result = resultOf("opened", [transcript]);
  for (const [tier, spans] of tiers) result.tiers[tier] = spans.map((span) => toSpan(span));
  return { name, text: "", result };
}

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
export async function download({ recording, result }, format) {
  const id = recording.file.name.replace(/\.[^.]*$/, "");
  const { words, text, model, language, partial } = result;
  const tiers = { ...(recording.events && { events: recording.events }), ...result.tiers };
  const duration = Math.max(
    result.duration,
    ...Object.values(tiers).map((s) => s.at(-1)?.end ?? 0),
  );
  const lines = [
    { format, id, text },
    { transcript: { duration: `${duration.toFixed(6)}s`, model, language } },
    ...batches(words).map((some) => ({ transcript: transcriptOf(some) })),
    ...Object.entries(format in SUFFIXES ? tiers : {}).flatMap(([tier, spans]) =>
      batches(spans).map((some) => ({ tier, spans: some.map(fromSpan) })),
    ),
  ];
  const body = new Blob(lines.map((line) => `${JSON.stringify(line)}\n`));
  const saved = await (await post("console/export", body)).blob();
  save(saved, `${id}${partial ? ".partial" : ""}.${SUFFIXES[format] ?? format}`);
}

export function save(data, name) {
  const href = URL.createObjectURL(new Blob([data], { type: "application/octet-stream" }));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

function batches(items) {
  const length = Math.ceil(items.length / SPANS_A_LINE);
  return Array.from({ length }, (_, i) => items.slice(i * SPANS_A_LINE, (i + 1) * SPANS_A_LINE));
}
