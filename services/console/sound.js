// Mono samples, from a file or growing from a microphone.

export class Sound {
  #buffer = new Float32Array(0);
  #length = 0;
  peak = 0;

  constructor(rate) {
    this.rate = rate;
  }

  static async decode(file, rate) {
    const audio = await new OfflineAudioContext(1, 1, rate).decodeAudioData(
      await file.arrayBuffer(),
    );
    const channels = audio.numberOfChannels;
    const mixed = audio.getChannelData(0);
    for (let channel = 1; channel < channels; channel++) {
      const other = audio.getChannelData(channel);
      for (let i = 0; i < mixed.length; i++) mixed[i] += (other[i] - mixed[i]) / (channel + 1);
    }
    const sound = new Sound(rate);
    sound.append(mixed);
    return sound;
  }

  get samples() {
    return this.#buffer.subarray(0, this.#length);
  }

  get duration() {
    return this.#length / this.rate;
  }

  append(block) {
    if (this.#length + block.length > this.#buffer.length) {
      const larger = new Float32Array(2 * this.#length + block.length);
      larger.set(this.samples);
      this.#buffer = larger;
    }
    this.#buffer.set(block, this.#length);
    this.#length += block.length;
    this.peak = Math.max(this.peak, peakOf(block));
  }

  toWav(name, start = 0, end = this.duration) {
    const [first, last] = [start, end].map((time) => Math.round(time * this.rate));
    const data = toPcm(this.samples.subarray(first, last));
    const size = data.byteLength;
    const words = (...values) => new Uint32Array(values);
    const halves = (...values) => new Uint16Array(values);
    const format = [words(16), halves(1, 1), words(this.rate, 2 * this.rate), halves(2, 16)];
    return new File(
      ["RIFF", words(36 + size), "WAVEfmt ", ...format, "data", words(size), data],
      name,
    );
  }
}

export function peakOf(samples) {
  let peak = 0;
  for (let i = 0; i < samples.length; i++) peak = Math.max(peak, Math.abs(samples[i]));
  return peak;
}

export function toPcm(samples) {
  const pcm = new Int16Array(samples.length);
  for (let i = 0; i < pcm.length; i++) {
    pcm[i] = Math.round(32767 * Math.max(-1, Math.min(1, samples[i])));
  }
  return pcm;
}
