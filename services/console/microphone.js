// The microphone, and live recognition of it.

import { converse, UNREACHABLE } from "./api.js";
import { showRecording } from "./dom.js";
import { stop as stopPlaying } from "./player.js";
import { peakOf, toPcm } from "./sound.js";

// What browsers do for telephone calls distorts the very sounds that are to be measured.
const UNTOUCHED = { echoCancellation: false, noiseSuppression: false, autoGainControl: false };
const REFUSALS = {
  NotAllowedError: "The browser may not use the microphone. Allow it for this page, and try again.",
  NotFoundError: "The browser finds no microphone.",
  NotReadableError: "The microphone cannot be opened. Another program may be using it.",
};

let current = null;

/** A button that turns the microphone on and off. Only one has it at a time. */
export class Recorder {
  #button;
  #label;

  constructor(button, label) {
    this.#button = button;
    this.#label = label;
    showRecording(button, false, label);
  }

  get active() {
    return current?.owner === this;
  }

  stop() {
    if (this.active) current.end();
  }

  /** Records until it is stopped. `begin(rate)` returns the function that takes each block. */
  async record(begin) {
    current?.end();
    stopPlaying();
    const turn = { owner: this };
    const ended = new Promise((resolve) => (turn.end = resolve));
    current = turn;
    let stream, context;
    try {
      stream = await openMicrophone();
      stream.getTracks()[0].onended = turn.end;
      context = new AudioContext();
      await context.audioWorklet.addModule(new URL("capture.js", import.meta.url)).catch(() => {
        throw new Error(UNREACHABLE);
      });
      const mono = { channelCount: 1, channelCountMode: "explicit", numberOfOutputs: 0 };
      const capture = new AudioWorkletNode(context, "capture", mono);
      const accept = begin(context.sampleRate);
      capture.port.onmessage = ({ data }) => {
        this.#button.style.setProperty("--level", Math.min(1, Math.sqrt(peakOf(data))));
        accept(data);
      };
      context.createMediaStreamSource(stream).connect(capture);
      showRecording(this.#button, true);
      await ended;
      capture.port.onmessage = null;
    } finally {
      stream?.getTracks().forEach((track) => track.stop());
      context?.close();
      if (current === turn) current = null;
      showRecording(this.#button, false, this.#label);
    }
  }

  /** Records and recognises until it is stopped, which `onStop` hears, and the last segment comes. */
  async recognise(config, onSegment, { begin = () => () => {}, onStop = () => {}, signal } = {}) {
    let call = null;
    await this.record((sampleRateHertz) => {
      const audioFormat = { raw: { encoding: "SAMPLE_ENCODING_S16LE", sampleRateHertz } };
      const first = { config: { ...config, audioFormat } };
      const onResult = ({ segment }) => onSegment(segment);
      call = converse("Recognizer/StreamingRecognize", first, onResult, signal);
      call.done.catch(() => this.stop());
      const accept = begin(sampleRateHertz);
      return (block) => {
        call.send(toPcm(block));
        accept(block);
      };
    });
    onStop();
    call.finish();
    await call.done;
  }
}

export function stopRecording() {
  current?.end();
}

async function openMicrophone() {
  if (!navigator.mediaDevices) {
    throw new Error("Browsers lend the microphone only to pages on localhost or on HTTPS.");
  }
  try {
    return await navigator.mediaDevices.getUserMedia({ audio: UNTOUCHED });
  } catch (error) {
    throw new Error(REFUSALS[error.name] ?? error.message);
  }
}
