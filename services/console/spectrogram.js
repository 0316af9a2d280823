// Draws a wide-band spectrogram: one spectrum for each column, so that any length costs the same.

import { powerSpectrum } from "./fft.js";

const TOP_HERTZ = 8000;
const WINDOW_SECONDS = 0.01;
const RANGE_DECIBELS = 60;
// Speech at its loudest, after pre-emphasis, lies about this far below a full-scale tone.
const HEADROOM_DECIBELS = 12;
const STOPS = [
  [11, 7, 22],
  [44, 18, 96],
  [120, 34, 130],
  [205, 66, 112],
  [251, 146, 98],
  [253, 244, 196],
];

const COLOURS = Array.from({ length: 256 }, (_, level) => {
  const place = (level / 256) * (STOPS.length - 1);
  const [below, above] = STOPS.slice(Math.floor(place));
  return [...below.map((value, i) => value + (above[i] - value) * (place % 1)), 255];
});
const PALETTE = new Uint32Array(new Uint8ClampedArray(COLOURS.flat()).buffer);

export function drawSpectrogram(canvas, sound, start, end) {
  const width = (canvas.width = canvas.clientWidth);
  if (!sound || !width) return;
  const { samples, rate } = sound;
  const length = Math.round(WINDOW_SECONDS * rate);
  const size = 2 ** Math.ceil(Math.log2(1.5 * length));
  const rows = (canvas.height = Math.round((size * TOP_HERTZ) / rate));
  const hann = Float32Array.from(
    { length },
    (_, i) => Math.sin((Math.PI * (i + 0.5)) / length) ** 2,
  );
  const top = 20 * Math.log10((Math.max(sound.peak, 0.02) * length) / 4) - HEADROOM_DECIBELS;
  // Pre-emphasis, scaled to leave 3 kHz as it is at any rate.
  const gain = rate / (2 * Math.PI * 3000);
  const frame = new Float32Array(size);
  const image = new ImageData(width, rows);
  const pixels = new Uint32Array(image.data.buffer);
  for (let x = 0; x < width; x++) {
    const first = Math.round((start + ((x + 0.5) / width) * (end - start)) * rate - length / 2);
    if (first >= samples.length) break;
    frame.fill(0);
    for (let i = Math.max(0, 1 - first); i < Math.min(length, samples.length - first); i++) {
      frame[i] = gain * hann[i] * (samples[first + i] - 0.97 * samples[first + i - 1]);
    }
    const power = powerSpectrum(frame);
    for (let bin = 0; bin < Math.min(rows, size / 2); bin++) {
      const level = 1 + (10 * Math.log10(power[bin] + 1e-20) - top) / RANGE_DECIBELS;
      pixels[(rows - 1 - bin) * width + x] =
        PALETTE[Math.max(0, Math.min(255, Math.floor(256 * level)))];
    }
  }
  canvas.getContext("2d").putImageData(image, 0, 0);
}
