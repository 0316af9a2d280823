// The calls that find a recording's words and events.

import { call, form, stream } from "./api.js";
import { toSpan } from "./spans.js";
import { resultOf, wordsOf } from "./words.js";

const withAudio = (config, audio) => form(Object.entries({ config, audio }));

export async function* recognise(file, config, signal) {
  const request = withAudio({ config, wholeFile: true }, file);
  for await (const { segment } of stream("Recognizer/StreamingRecognize", request, signal)) {
    yield segment;
  }
}

/** `onProgress` gets the share that is done. */
export async function align(file, text, config, signal, onProgress) {
  const request = withAudio({ ...config, text }, file);
  const parts = [];
  for await (const { progress, part } of stream("Recognizer/StreamingAlign", request, signal)) {
    if (part) parts.push(part);
    else if (progress) onProgress(progress.textShare);
  }
  if (!parts.length) throw new Error("The server sent no alignment. Press Align again.");
  return resultOf("aligned", parts, text);
}

/** The times and phones of each word of a sentence, which is spoken from `start` to `end`. */
export async function realign(sound, { sentence, start, end }, { model, options }, signal) {
  let text = "";
  const places = sentence.map(({ label, attached }) => {
    // Such signs would make a word a speaker's label or a remark, which is not aligned.
    text += (text && !attached ? " " : "") + label.replace(/[[\](){}<>*]|:$/g, " ");
    return [...text].length;
  });
  const audio = sound.toWav("sentence.wav", start, end);
  const fields = { model: model ?? "", text, options: { ...options, exact: true }, audio };
  const request = form(Object.entries(fields));
  const found = wordsOf((await call("Recognizer/Align", request, signal)).transcript, "", start);
  return places.map((last, i) => {
    const own = found.filter(
      ({ offsets }) => offsets.end > (places[i - 1] ?? 0) && offsets.end <= last,
    );
    if (!own.length) throw new Error(`“${sentence[i].label}” has no pronunciation of its own.`);
    const phones = own.flatMap((word) => word.phones);
    return { start: own[0].start, end: own.at(-1).end, phones, syllables: [] };
  });
}

/** Who speaks when, as spans. `speakers` is their number, if it is known. */
export async function diarise(file, speakers, signal) {
  const request = withAudio({ config: { speakers } }, file);
  for await (const { result } of stream("Recognizer/StreamingDiarize", request, signal)) {
    if (result) return result.turns.map((turn) => toSpan(turn));
  }
  throw new Error("The server sent no speakers.");
}

export async function detect(file, signal) {
  const request = withAudio({ wholeFile: true }, file);
  const found = [];
  for await (const { events } of stream("EventDetector/StreamingDetectEvents", request, signal)) {
    for (const event of events) found.push(toSpan(event));
  }
  return found;
}
