// Plays one stretch of a sound at a time.

let context = null;
let stopCurrent = () => {};

/** `onTime` gets the position for every frame of the screen, and `null` at the end. */
export function play(sound, start = 0, end = sound.duration, onTime = () => {}) {
  stop();
  const samples = sound.samples.subarray(
    Math.round(start * sound.rate),
    Math.round(end * sound.rate),
  );
  if (!samples.length) return;
  context ??= new AudioContext();
  context.resume();
  const buffer = new AudioBuffer({ length: samples.length, sampleRate: sound.rate });
  buffer.copyToChannel(samples, 0);
  const source = new AudioBufferSourceNode(context, { buffer });
  const began = context.currentTime;
  let frame = 0;
  const tick = () => {
    frame = requestAnimationFrame(tick);
    onTime(Math.min(start + context.currentTime - began, end));
  };
  stopCurrent = source.onended = () => {
    stopCurrent = source.onended = () => {};
    source.stop();
    cancelAnimationFrame(frame);
    onTime(null);
  };
  source.connect(context.destination);
  source.start();
  tick();
}

export function stop() {
  stopCurrent();
}
