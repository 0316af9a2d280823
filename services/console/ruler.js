// Draws the axis of time.

import { drawOn } from "./dom.js";

const STEPS = [0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600];
const LEAST_PIXELS = 64;

export function drawRuler(canvas, start, end) {
  const { context, width, height } = drawOn(canvas);
  const scale = width / (end - start);
  const step = STEPS.find((each) => each * scale >= LEAST_PIXELS) ?? 6 * 3600;
  const decimals = Math.max(0, Math.ceil(-Math.log10(step) - 1e-9));
  for (let tick = Math.floor(start / step); tick * step < end; tick++) {
    const x = Math.round((tick * step - start) * scale);
    context.globalAlpha = 1;
    context.fillText(clock(tick * step, decimals), x + 5, height - 8);
    context.globalAlpha = 0.4;
    context.fillRect(x, 7, 1, height);
  }
}

/** "2.5 s" within the first minute, and "1:02.5" after it. */
export function clock(time, decimals) {
  const rounded = Number(time.toFixed(decimals));
  const rest = (rounded % 60).toFixed(decimals);
  return rounded < 60 ? `${rest} s` : `${Math.floor(rounded / 60)}:${rest < 10 ? "0" : ""}${rest}`;
}
