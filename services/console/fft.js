// A radix-2 Fourier transform. The browser's own works only on sound that is being played.

const plans = new Map();

/** The frame's length is a power of two. The result is overwritten by the next call. */
export function powerSpectrum(frame) {
  const size = frame.length;
  if (!plans.has(size)) plans.set(size, plan(size));
  const { reversed, cos, sin, real, imaginary } = plans.get(size);
  for (let i = 0; i < size; i++) real[i] = frame[reversed[i]];
  imaginary.fill(0);
  for (let half = 1; half < size; half *= 2) {
    const step = size / (2 * half);
    for (let block = 0; block < size; block += 2 * half) {
      for (let k = 0, a = block, b = block + half; k < half * step; k += step, a++, b++) {
        const x = real[b] * cos[k] + imaginary[b] * sin[k];
        const y = imaginary[b] * cos[k] - real[b] * sin[k];
        real[b] = real[a] - x;
        imaginary[b] = imaginary[a] - y;
        real[a] += x;
        imaginary[a] += y;
      }
    }
  }
  for (let i = 0; i < size / 2; i++) real[i] = real[i] * real[i] + imaginary[i] * imaginary[i];
  return real;
}

function plan(size) {
  const reversed = new Uint32Array(size);
  for (let i = 1; i < size; i++) reversed[i] = (reversed[i >> 1] >> 1) | (i & 1 ? size >> 1 : 0);
  const table = (wave) =>
    Float64Array.from({ length: size / 2 }, (_, k) => wave((2 * Math.PI * k) / size));
  const [real, imaginary] = [new Float64Array(size), new Float64Array(size)];
  return { reversed, cos: table(Math.cos), sin: table(Math.sin), real, imaginary };
}
