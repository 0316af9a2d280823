// The view that recognises and aligns a recording.

import { form, get, seconds, stream } from "./api.js";
import { byId, counted, percent } from "./dom.js";
import { download, isTranscript, onDrop, readTranscript } from "./files.js";
import { Recorder } from "./microphone.js";
import { listModels } from "./models.js";
import { Notices } from "./notices.js";
import { stop as stopPlaying } from "./player.js";
import { clock } from "./ruler.js";
import { Sound } from "./sound.js";
import { byStart, toSpan } from "./spans.js";
import { Timeline } from "./timeline.js";
import { TranscriptPanel } from "./transcript.js";

// A browser decodes a file whole, in memory. So a large one waits until its length is known.
const SMALL_BYTES = 8 << 20;
const LONGEST_DRAWN_SECONDS = 3600;
const EXAMPLE_MODEL = "en";
const LONGEST_SPOKEN_SECONDS = 20 * 60;

export function speechView(services) {
  const [recognises, detects] = ["Recognizer", "EventDetector"].map((s) => services.includes(s));
  const notices = new Notices(byId("speech-view"));
  const timeline = new Timeline((time) => panel.follow(time));
  const panel = new TranscriptPanel((time) => timeline.hearWordAt(time));
  const recorder = new Recorder(byId("speak"), "Speak");
  const model = byId("speech-model");
  // The recording in the page. `transcript` and `events` are as the server sent them, and `text`
  // is what was aligned. `whole` ends all work on it, and `wording` the work on its words.
  // `drawing` tells whether the browser could decode it.
  let shown = null;
  let offered = [];

  function begin(name) {
    shown?.whole.abort();
    shown?.wording.abort();
    const [whole, wording] = [new AbortController(), new AbortController()];
    shown = {
      file: null,
      transcript: { words: [] },
      text: "",
      events: [],
      heard: "",
      whole,
      wording,
    };
    byId("source").classList.add("used");
    byId("result").hidden = false;
    byId("recording-name").textContent = name;
    allowDownloads(false);
    timeline.clear();
    panel.clear();
    return shown;
  }

  function allowDownloads(allowed) {
    for (const button of byId("downloads").children) button.disabled = !allowed;
  }

  /** Starts the words anew, and returns the function that takes each segment. */
  function hearing(recording) {
    Object.assign(recording, { transcript: { words: [] }, text: "", heard: "" });
    const spans = { words: [], phones: [] };
    panel.clear();
    return (segment) => {
      if (recording !== shown) return;
      panel.addSegment(segment);
      const more = spansOf(segment);
      for (const name of ["words", "phones"]) {
        const all = spans[name].concat(more[name]);
        timeline.showSpans(name, all);
        if (segment.isFinal) spans[name] = all;
      }
      if (!segment.isFinal) return;
      recording.transcript.words.push(...segment.words);
      recording.transcript.duration = segment.end;
      recording.heard = `${recording.heard} ${segment.text}`.trim();
    };
  }

  function newWording(recording) {
    recording.wording.abort();
    recording.wording = new AbortController();
    return recording.wording.signal;
  }

  async function recognise(recording) {
    const config = { config: { model: model.value }, wholeFile: true };
    const request = form(["config", config], ["audio", recording.file]);
    const signal = newWording(recording);
    const accept = hearing(recording);
    notices.say("Recognising…");
    allowDownloads(false);
    for await (const { segment } of stream("Recognizer/StreamingRecognize", request, signal)) {
      accept(segment);
    }
  }

  async function align(recording) {
    const text = byId("said").value;
    // Whisper does not align, so the server's default model does in its place.
    const aligner = offered.find(({ name, kind }) => name === model.value && kind === "speech");
    const request = form(["config", { model: aligner?.name, text }], ["audio", recording.file]);
    const signal = newWording(recording);
    const parts = [];
    notices.say("Aligning…");
    for await (const { progress, part } of stream("Recognizer/StreamingAlign", request, signal)) {
      if (part) parts.push(part);
      else notices.say(`Aligning: ${percent(progress.textShare)}`);
    }
    const transcript = { duration: parts[0].duration };
    for (const list of ["words", "unspoken", "untranscribed"]) {
      transcript[list] = parts.flatMap((part) => part[list]);
    }
    Object.assign(recording, { transcript, text });
    panel.showAlignment(transcript, text);
    for (const [name, spans] of Object.entries(spansOf(transcript)))
      timeline.showSpans(name, spans);
  }

  async function detect(recording) {
    const request = form(["config", { wholeFile: true }], ["audio", recording.file]);
    const { signal } = recording.whole;
    for await (const { events } of stream("EventDetector/StreamingDetectEvents", request, signal)) {
      recording.events.push(...events);
    }
    timeline.showSpans("events", recording.events.map(toSpan));
  }

  async function draw(recording, rate) {
    const sound = await Sound.decode(recording.file, rate).catch(() => null);
    if (recording === shown) timeline.showSound(sound);
    return sound !== null;
  }

  /** Waits for all the work, and shows what there is even if some of it failed. */
  async function finish(recording, ...work) {
    const failures = (await Promise.allSettled(work)).flatMap(({ reason }) => reason ?? []);
    const failure = failures.find(({ name }) => name !== "AbortError");
    // Work that was only aborted has been replaced by other work, which will report.
    if (recording !== shown || (failures.length && !failure)) return;
    const { transcript, events, text } = recording;
    const length = Math.max(seconds(transcript.duration), seconds(events.at(-1)?.end));
    const words = `${counted(transcript.words.length, "word")} ${text ? "aligned" : "heard"} in `;
    if (failure) notices.fail(failure);
    if (failure && !length) return notices.say("");
    notices.say((transcript.duration ? words : "") + clock(length, 1));
    allowDownloads(true);
    if (!recording.drawing && length > LONGEST_DRAWN_SECONDS) {
      throw new Error(
        "A recording of over an hour is not drawn or played. Its times are all here.",
      );
    }
    if (!(await (recording.drawing ??= draw(recording, 16000))) && recording === shown) {
      throw new Error("This browser cannot draw or play such a file. Its times are all here.");
    }
  }

  async function open(file, withText) {
    recorder.stop();
    const recording = Object.assign(begin(file.name), { file });
    if (file.size <= SMALL_BYTES) recording.drawing = draw(recording, 32000);
    const wording = recognises && (withText ? align(recording) : recognise(recording));
    await finish(recording, wording, detects && detect(recording));
  }

  async function redo(work) {
    if (!shown?.file) throw new Error("Stop speaking first.");
    await finish(shown, work(shown));
  }

  async function take(files) {
    const [texts, sounds] = [
      files.filter(isTranscript),
      files.filter((file) => !isTranscript(file)),
    ];
    if (texts.length > 1 || sounds.length > 1) {
      throw new Error("Give one recording at a time, with or without its transcript.");
    }
    if (texts.length) byId("said").value = await readTranscript(texts[0]);
    if (sounds.length) await open(sounds[0], texts.length > 0);
    else if (!shown)
      throw new Error("The transcript is kept. Now give its recording, and press Align.");
    else if (recognises) await redo(align);
  }

  async function speak() {
    let recording, sound, accept;
    const start = (rate) => {
      [recording, sound] = [begin("Microphone"), new Sound(rate)];
      accept = hearing(recording);
      notices.say("Listening…");
      return (block) => {
        sound.append(block);
        if (recording === shown) timeline.showSound(sound, true);
        if (sound.duration > LONGEST_SPOKEN_SECONDS) recorder.stop();
      };
    };
    const config = { config: { model: model.value }, partialResults: true };
    const listening = recognises
      ? recorder.recognise(config, (segment) => accept(segment), start)
      : recorder.record(start);
    await listening.catch((error) => {
      if (!recording) throw error; // Otherwise what was recorded is kept, and `finish` tells.
    });
    if (recording !== shown) return;
    recording.file = sound.toWav("microphone.wav");
    recording.drawing = true;
    timeline.showSound(sound);
    await finish(recording, listening, detects && sound.duration > 0 && detect(recording));
  }

  async function openExample() {
    const [audio, text] = await Promise.all([
      get("console/example.wav"),
      get("console/example.txt"),
    ]);
    byId("said").value = (await text.text()).trim();
    if ([...model.options].some(({ value }) => value === EXAMPLE_MODEL))
      model.value = EXAMPLE_MODEL;
    await open(new File([await audio.blob()], "example.wav"), false);
  }

  notices.missing(services, {
    Recognizer: "there are no words or phones",
    EventDetector: "there are no events",
  });
  byId("words").hidden = !recognises;
  for (const id of ["speak", "choose", "example"]) byId(id).disabled = !recognises && !detects;
  byId("speak").onclick = notices.guard(() => (recorder.active ? recorder.stop() : speak()));
  byId("example").onclick = notices.guard(openExample);
  byId("choose").onclick = () => byId("files").click();
  byId("files").onchange = notices.guard(({ target }) => {
    const files = [...target.files];
    target.value = ""; // Or the same file could not be chosen again.
    return files.length && take(files);
  });
  onDrop((files) => {
    location.hash = "speech";
    if (recognises || detects) notices.guard(take)(files);
  });
  model.onchange = notices.guard(() => shown?.file && redo(shown.text ? align : recognise));
  byId("use-heard").onclick = () => {
    byId("said").value = shown.heard || byId("said").value;
    byId("said").focus();
  };
  byId("align-form").onsubmit = notices.guard((event) => {
    event.preventDefault();
    return redo(align);
  });
  for (const button of byId("downloads").children) {
    button.onclick = notices.guard(() => download(shown, button.value));
  }

  return notices.guard(async (visit) => {
    visit.onabort = () => {
      recorder.stop();
      stopPlaying();
    };
    if (recognises) offered = await listModels(model, ["whisper", "speech"]);
  });
}

function spansOf({ words, untranscribed = [] }) {
  const others = untranscribed.map((span) => ({ ...span, label: "(not in the text)" }));
  return {
    words: [...words.map(({ span }) => span), ...others].map(toSpan).sort(byStart),
    phones: words.flatMap(({ phones }) => phones.map(toSpan)).sort(byStart),
  };
}
