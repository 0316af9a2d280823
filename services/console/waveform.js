// Draws the envelope of a sound.

import { drawOn } from "./dom.js";

// A column over more samples than this looks at only so many of them.
const MOST_SAMPLES = 400;

export function drawWaveform(canvas, sound, start, end) {
  const { context, width, height } = drawOn(canvas);
  if (!sound) return;
  const { samples, rate } = sound;
  const perColumn = ((end - start) * rate) / width;
  const stride = Math.ceil(perColumn / MOST_SAMPLES);
  const gain = (0.46 * height) / Math.max(sound.peak, 0.02);
  for (let x = 0; x < width; x++) {
    const first = Math.floor(start * rate + x * perColumn);
    const last = Math.min(Math.ceil(first + perColumn), samples.length - 1);
    if (first > last) break;
    let [low, high] = [samples[first], samples[first]];
    for (let i = first; i <= last; i += stride) {
      low = Math.min(low, samples[i]);
      high = Math.max(high, samples[i]);
    }
    context.fillRect(x, height / 2 - high * gain - 0.5, 1, (high - low) * gain + 1);
  }
}
