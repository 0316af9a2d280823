// The view that recognises and aligns a recording. Undo takes back every change of it.

import { get, inConsoleTerms, seconds } from "./api.js";
import { byId } from "./dom.js";
import { assignTurns } from "./edits.js";
import { isTranscript, onDrop, readTranscript } from "./files.js";
import { Recorder } from "./microphone.js";
import { Notices } from "./notices.js";
import { stop as stopPlaying } from "./player.js";
import { align, detect, diarise, recognise } from "./recognition.js";
import { clock } from "./ruler.js";
import { Settings } from "./settings.js";
import { Sound } from "./sound.js";
import { guardLeaving, uniqueName } from "./storage.js";
import { newResult, runningText, wordsOf } from "./words.js";
import { Workspace } from "./workspace.js";

const EXAMPLE_MODEL = "en";
const LONGEST_SPOKEN_SECONDS = 20 * 60;
// How far a file's times may run past its recording, as decoders differ a little in length.
const SLACK_SECONDS = 0.25;
const TYPING = "the typing in the transcript";

export function speechView({ services, languages }) {
  const [recognises, detects] = ["Recognizer", "EventDetector"].map((s) => services.includes(s));
  const notices = new Notices(byId("speech-view"));
  const settings = new Settings(languages, notices.guard(redo), notices.guard(redoSpeakers));
  const workspace = new Workspace(notices, settings, alignDraft);
  const { history, tasks } = workspace;
  const recorder = new Recorder(byId("speak"), "Speak");
  const restored = history.restore();
  // A transcript that came before any recording.
  let waiting = null;
  const newRecording = (name, file) => ({ id: uniqueName(), name, file, events: null });
  const amendResult = (changes) =>
    history.amend({ result: { ...history.present.result, ...changes } });

  /** Makes a step of `changes`, and ends the calls that were working on what they replace. */
  function replace(task, step, changes) {
    task.supersede();
    const { result, recording } = history.present;
    const left = changes.recording && changes.recording !== recording;
    const displaced = Boolean(result?.edited || (left && workspace.isStale));
    history.push(step, { ...changes, displaced });
  }

  function addSegment(segment, shift = 0) {
    const { words, warnings = [], duration } = history.present.result;
    const more = wordsOf(segment, "", shift).map((word, i) => ({ ...word, opens: !i }));
    amendResult({
      words: [...words, ...more].sort((a, b) => a.start - b.start),
      duration: Math.max(duration, shift + seconds(segment.end)),
      warnings: [...warnings, ...segment.warnings.map(inConsoleTerms)],
      model: segment.model,
      ...(segment.language && { language: segment.language }),
    });
  }

  /** `begin()` is called once the server has taken the file, which starts at `shift` seconds. */
  async function hear(task, file, begin, shift = 0) {
    const config = { ...settings.recognition, ...settings.diarisation };
    for await (const segment of recognise(file, config, task.signal)) {
      begin();
      addSegment(segment, shift);
      task.say(`Recognising: ${clock(shift + seconds(segment.end), 0)} done`);
    }
    begin();
    amendResult({ partial: false });
  }

  /** The words in the page stay until the first new ones come. */
  async function hearAgain(task) {
    const { file } = finishedRecording();
    task.supersede();
    const begin = once(() => {
      const result = newResult("heard", { partial: true, draft: history.present.draft });
      replace(task, "the recognition", { result });
    });
    await hear(task, file, begin);
    await findEvents(task);
  }

  /** It starts again if the browser has no sound to cut, or speakers are to be told apart. */
  async function goOn(task) {
    const { recording, result } = history.present;
    await findEvents(task); // They tell the length of a large file, which can then be decoded.
    const sound = await workspace.soundOf(recording);
    task.signal.throwIfAborted();
    if (!sound || !result.duration || settings.diarisation.diarize) await hearAgain(task);
    else if (sound.duration - result.duration < SLACK_SECONDS) amendResult({ partial: false });
    else await hear(task, sound.toWav("rest.wav", result.duration), () => {}, result.duration);
  }

  async function alignText(task, file, text, begin = () => {}) {
    const config = settings.alignment(history.present.result?.language);
    const result = await align(file, text, config, task.signal, (share) => {
      begin();
      task.say(`Aligning: ${Math.round(100 * share)} %`);
    });
    return { ...result, draft: text, warnings: result.warnings.map(inConsoleTerms) };
  }

  function alignDraft() {
    const [{ file }, { draft }] = [finishedRecording(), history.present];
    return tasks.run("Aligning…", async (task) => {
      task.supersede();
      const events = findEvents(task);
      events.catch(() => {}); // It is awaited below, unless the alignment fails first.
      const result = await alignText(task, file, draft);
      replace(task, "the alignment", { result });
      history.amend({ result: await withSpeakers(task) });
      await events;
    });
  }

  async function findEvents({ signal }, recording = history.present.recording) {
    if (!detects || recording.events) return;
    recording.events = await detect(recording.file, signal);
    if (recording === history.present.recording) history.amend();
  }

  /** For words that the recogniser has not given to speakers. It returns the result with them. */
  async function withSpeakers(task) {
    const { diarize, speakers } = settings.diarisation;
    const { recording, result } = history.present;
    if (!diarize || result.namesSpeakers || !result.words.length) return result;
    task.say("Finding the speakers…");
    const turns = await diarise(recording.file, speakers, task.signal);
    if (!turns.length) throw new Error("No speakers were found.");
    return assignTurns(history.present.result, turns);
  }

  async function redoSpeakers() {
    await tasks.finished();
    const { recording, result } = history.present;
    if (!recording?.file || !settings.diarisation.diarize) return;
    if (result.namesSpeakers) throw new Error("The transcript names its speakers already.");
    await tasks.run("", async (task) => {
      history.push("the finding of speakers", { result: await withSpeakers(task) });
    });
  }

  function finishedRecording() {
    const { recording } = history.present;
    if (!recording.file) throw new Error("Press Stop first.");
    return recording;
  }

  /** After a change of the settings. */
  function redo() {
    const { recording, result } = history.present;
    if (!recording?.file || result.origin === "opened") return;
    return result.text || workspace.isStale ? alignDraft() : tasks.run("Recognising…", hearAgain);
  }

  /**
   * The file takes the place of the present work only once the browser or the server has read it.
   * `transcript` is what `readTranscript` gave, and `draft` a text that is only offered.
   */
  function open(file, transcript, draft = "") {
    if (!file.size) throw new Error(`“${file.name}” is empty.`);
    return tasks.run(`Opening ${file.name}…`, async (task) => {
      const recording = newRecording(file.name, file);
      const sound = await workspace.soundOf(recording);
      const begin = once(() => {
        const result = newResult("heard", { partial: recognises, draft });
        const changes = { recording, result, draft: transcript?.text ?? draft };
        replace(task, `the opening of ${file.name}`, changes);
        if (sound) workspace.showSound(recording, sound);
      });
      const events = findEvents(task, recording);
      events.catch(() => {}); // It is awaited below, unless the words fail first.
      try {
        if (transcript?.result || !recognises) {
          if (!sound) await events;
          const duration = sound?.duration ?? recording.events?.at(-1)?.end ?? 0;
          const result = transcript?.result && fitted(transcript, duration);
          begin();
          amendResult(result ?? { duration });
        } else {
          if (sound?.duration) begin();
          task.say(transcript ? "Aligning…" : "Recognising…");
          if (!transcript) await hear(task, file, begin);
          else {
            const result = await alignText(task, file, transcript.text, begin);
            begin();
            history.amend({ result });
            history.amend({ result: await withSpeakers(task) });
          }
        }
      } catch (error) {
        task.controller.abort();
        if (error.code === "bad_audio") error.message = `“${file.name}”: ${error.message}`;
        throw error;
      }
      await events;
    });
  }

  async function take(files) {
    await restored;
    const { true: texts = [], false: sounds = [] } = Object.groupBy(files, isTranscript);
    if (texts.length > 1 || sounds.length > 1) {
      throw new Error("Give one recording at a time, with or without its transcript.");
    }
    const transcript = texts.length ? await readTranscript(texts[0]) : waiting;
    const { recording, result } = history.present;
    waiting = sounds.length || recording ? null : transcript;
    if (sounds.length) return open(sounds[0], transcript);
    if (!recording) return (byId("opening").textContent = "Now give this transcript's recording.");
    const step = `the opening of ${texts[0].name}`;
    if (!transcript.result) {
      history.push(step, { draft: transcript.text });
      return recognises && alignDraft();
    }
    const sound = await workspace.soundOf(finishedRecording());
    const opened = fitted(transcript, sound?.duration ?? (result.partial ? 0 : result.duration));
    await tasks.run("", (task) => replace(task, step, { result: opened, draft: opened.draft }));
  }

  function speak() {
    return tasks.run("", async (task) => {
      const recording = newRecording("Microphone", null);
      let sound;
      task.signal.onabort = () => recorder.stop();
      const start = (rate) => {
        const result = newResult("heard", { partial: recognises });
        replace(task, "the recording", { recording, result, draft: "" });
        sound = new Sound(rate);
        task.say("Listening…");
        return (block) => {
          sound.append(block);
          workspace.showSound(recording, sound, true);
          if (sound.duration > LONGEST_SPOKEN_SECONDS) recorder.stop();
        };
      };
      const onSegment = (segment) => {
        if (task.signal.aborted) return;
        if (segment.isFinal) addSegment(segment);
        if (segment.isFinal) workspace.showPartial("");
        else workspace.showPartial(segment.text, wordsOf(segment));
      };
      const keep = once(() => {
        if (!sound) return;
        recording.file = sound.toWav("microphone.wav");
        workspace.showSound(recording, sound);
        history.amend();
        task.say("Recognising…");
      });
      const config = { config: settings.recognition, partialResults: true };
      try {
        await (recognises
          ? recorder.recognise(config, onSegment, {
              begin: start,
              onStop: keep,
              signal: task.signal,
            })
          : recorder.record(start));
      } catch (error) {
        // The server refused at once, so what was there before is worth more.
        if (sound?.duration < 0.5 && !task.signal.aborted) history.move(-1);
        throw error;
      } finally {
        keep();
        if (history.present.recording === recording) workspace.showPartial("");
      }
      task.signal.throwIfAborted();
      amendResult({ partial: false, duration: sound.duration });
      history.amend({ result: await withSpeakers(task) });
      if (sound.duration > 0) await findEvents(task);
    });
  }

  async function openExample() {
    const [audio, text] = await Promise.all([
      get("console/example.wav").then((response) => response.blob()),
      get("console/example.txt").then((response) => response.text()),
      restored,
    ]);
    settings.prefer(EXAMPLE_MODEL);
    await open(new File([audio], "example.wav"), null, text.trim());
  }

  function move(steps) {
    if (!(steps < 0 ? history.undoable : history.redoable)) return;
    finishedRecording();
    tasks.cancel();
    history.move(steps);
  }

  guardLeaving(() => recorder.active);
  notices.missing(services, {
    Recognizer: "there are no words or phones",
    EventDetector: "there are no events",
  });
  byId("words").hidden = !recognises;
  for (const id of ["speak", "choose", "example"]) byId(id).disabled = !recognises && !detects;
  const clicks = {
    speak: () => (recorder.active ? recorder.stop() : restored.then(speak)),
    example: openExample,
    choose: () => byId("files").click(),
    cancel: () => tasks.cancel(),
    "go-on": () => tasks.run("Recognising…", goOn),
    "hear-again": () => tasks.run("Recognising…", hearAgain),
    undo: () => move(-1),
    redo: () => move(1),
    "drop-draft": () =>
      history.push("the discarding of the text", { draft: history.present.result.draft }),
    "use-heard": () => {
      const draft = runningText(history.present.result.words);
      if (!draft) throw new Error("No words were heard.");
      history.push("the filling of the transcript", { draft });
      byId("said").focus();
    },
    close: () => {
      const { name } = history.present.recording;
      if (!confirm(`Remove ${name}, its words and all earlier work from this browser?`)) return;
      tasks.cancel();
      history.clear();
    },
  };
  for (const [id, action] of Object.entries(clicks)) byId(id).onclick = notices.guard(action);
  byId("files").onchange = notices.guard(({ target }) => {
    const files = [...target.files];
    target.value = ""; // Or the same file could not be chosen again.
    return files.length && take(files);
  });
  onDrop((files) => {
    location.hash = "speech";
    if (recognises || detects) notices.guard(take)(files);
  });
  byId("said").oninput = ({ target: { value: draft } }) => {
    if (history.present.step === TYPING && !history.redoable) history.amend({ draft });
    else history.push(TYPING, { draft });
  };
  byId("align-form").onsubmit = notices.guard((event) => {
    event.preventDefault();
    return alignDraft();
  });
  addEventListener("keydown", (event) => {
    const { ctrlKey, metaKey, shiftKey, key, target } = event;
    const steps = { z: shiftKey ? 1 : -1, y: 1 }[key?.toLowerCase()];
    // A field that is being typed in has an Undo of its own.
    const typing = target.matches("textarea, input") && target.value !== target.defaultValue;
    if (!(ctrlKey || metaKey) || !steps || typing || byId("speech-view").hidden) return;
    event.preventDefault();
    notices.guard(move)(steps);
  });

  return notices.report(async (visit, model) => {
    visit.onabort = () => {
      recorder.stop();
      stopPlaying();
    };
    if (recognises) await settings.refresh(model);
  });
}

/** The words and times of a transcript's file, for a recording of `duration`, if that is known. */
function fitted({ name, result }, duration) {
  if (duration && result.duration > duration + SLACK_SECONDS) {
    const lengths = `${clock(result.duration, 1)}, and the recording only to ${clock(duration, 1)}`;
    throw new Error(`The times in ${name} run to ${lengths}. They do not belong together.`);
  }
  return { ...result, duration: Math.max(duration, result.duration), partial: false };
}

function once(action) {
  let done = false;
  return () => {
    if (!done) action();
    done = true;
  };
}
