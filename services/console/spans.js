// Timed labels as the page holds them: `{ label, start, end, confidence }`, in seconds.

import { seconds } from "./api.js";

/** From the server's Span, whose audio began `shift` seconds into the recording. */
export function toSpan(span, shift = 0) {
  return { ...span, start: shift + seconds(span.start), end: shift + seconds(span.end) };
}

export function fromSpan({ label, start, end, confidence, stress }) {
  return { label, start: `${start.toFixed(7)}s`, end: `${end.toFixed(7)}s`, confidence, stress };
}

/** The index of the first of these ordered spans that ends after `time`, or their number. */
export function indexAt(spans, time) {
  let [low, high] = [0, spans.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (spans[middle].end > time) high = middle;
    else low = middle + 1;
  }
  return low;
}
