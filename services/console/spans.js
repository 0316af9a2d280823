// Timed labels as the page holds them: `{ label, start, end, confidence }`, in seconds.

import { seconds } from "./api.js";

export const toSpan = (span) => ({ ...span, start: seconds(span.start), end: seconds(span.end) });

export const byStart = (a, b) => a.start - b.start;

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
