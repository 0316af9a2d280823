// The recording in the Speech view: shows its state, and saves it.

import { byId, copyWith, counted, element } from "./dom.js";
import { Editor } from "./editor.js";
import { retime } from "./edits.js";
import { download } from "./files.js";
import { History } from "./history.js";
import { languageName } from "./models.js";
import { realign } from "./recognition.js";
import { clock } from "./ruler.js";
import { Sound } from "./sound.js";
import { Tasks } from "./tasks.js";
import { Timeline } from "./timeline.js";
import { TranscriptPanel } from "./transcript.js";
import { isSpoken, runningText, tiersOf } from "./words.js";

// A browser decodes a file whole, in memory. So a large one waits until its length is known.
const SMALL_BYTES = 8 << 20;
const SMALL_LOSSLESS_BYTES = 64 << 20;
const LONGEST_DRAWN_SECONDS = 3600;

export class Workspace {
  history;
  tasks = new Tasks(() => this.#showStatus());
  #notices;
  #settings;
  #alignDraft;
  #timeline = new Timeline({
    onTime: (time) => this.#panel.follow(time),
    onSelect: (span) => {
      this.#editor.show(span);
      this.#panel.select(span?.word);
    },
    onDrag: (edge, time) => this.#editor.moveBoundary(edge, time),
    onEdit: () => this.#editor.focus(),
    onStep: (direction) => this.#editor.step(direction),
  });
  #panel;
  #editor;
  #shown = {};
  // The latest recording to be decoded: `{ recording, promise, sound }`. `sound` is null if the
  // browser cannot decode it.
  #decoded = {};

  /** `alignDraft()` aligns the text in the Transcript box. */
  constructor(notices, settings, alignDraft) {
    this.#notices = notices;
    this.#settings = settings;
    this.#alignDraft = alignDraft;
    this.history = new History(
      () => this.#show(),
      (error) => notices.fail(error),
    );
    this.#editor = new Editor(this.history, this.#timeline, notices, (stretch) =>
      this.tasks.run("Realigning the sentence…", (task) => this.#realign(stretch, task)),
    );
    this.#panel = new TranscriptPanel({
      hear: (word) => this.#timeline.hearWord(word),
      correct: notices.guard((word, text) => this.#editor.correct(word, text)),
      rename: (word) => {
        this.#timeline.selectWord(word);
        byId("edit-speaker").focus();
        byId("edit-speaker").select();
      },
    });
    for (const button of byId("downloads").children) {
      button.onclick = notices.guard(async () => {
        if (await this.#isReady()) await download(this.history.present, button.value);
      });
    }
    copyWith(byId("copy-words"), notices, async () =>
      (await this.#isReady()) ? runningText(this.history.present.result.words) : null,
    );
  }

  /** Whether the Transcript box holds a text that the words do not come from. */
  get isStale() {
    const { draft, result } = this.history.present;
    return Boolean(draft.trim()) && draft.trim() !== result?.draft.trim();
  }

  /** The recording's samples, or null if the browser cannot have them or has to wait. */
  async soundOf(recording, knownSeconds = recording.events?.at(-1)?.end) {
    const { file } = recording;
    if (this.#decoded.recording === recording) return this.#decoded.promise;
    const small = /\.(wav|flac|aiff?)$/i.test(file?.name) ? SMALL_LOSSLESS_BYTES : SMALL_BYTES;
    if (!file || !(file.size <= small || knownSeconds <= LONGEST_DRAWN_SECONDS)) return null;
    const promise = Sound.decode(file, file.size <= SMALL_BYTES ? 32000 : 16000).catch(() => null);
    const decoded = { recording, promise };
    if (recording === this.history.present.recording) this.#decoded = decoded;
    decoded.sound = await promise;
    if (this.#decoded === decoded) this.showSound(recording, decoded.sound);
    return decoded.sound;
  }

  /** For samples that are at hand. While they are `live`, they are still growing. */
  showSound(recording, sound, live = false) {
    if (recording !== this.history.present.recording) return;
    this.#decoded = { recording, sound, promise: Promise.resolve(sound) };
    this.#timeline.showSound(sound, live);
    if (!live) this.#showStatus();
  }

  /** Words that may still change, after the final ones. */
  showPartial(text, words = []) {
    const { recording, result } = this.history.present;
    this.#panel.showPartial(text);
    const all = { ...result, words: [...result.words, ...words] };
    this.#timeline.showTiers(tiersOf(all, recording.events));
  }

  async #realign(stretch, { signal }) {
    const { recording, result } = this.history.present;
    const sound = await this.soundOf(recording);
    if (!sound) throw new Error("the browser has not got this recording's sound.");
    const times = await realign(sound, stretch, this.#settings.alignment(result.language), signal);
    this.history.amend({ result: retime(this.history.present.result, stretch.sentence, times) });
  }

  /** What leaves the page waits for the calls under way, and has the words that were typed. */
  async #isReady() {
    if (!this.history.present.recording.file) throw new Error("Press Stop first.");
    await this.tasks.finished();
    while (this.isStale) await this.#alignDraft();
    const { partial, duration } = this.history.present.result;
    const question = `Only the first ${clock(duration, 1)} have their words. Take just that part?`;
    return !partial || confirm(question);
  }

  #show() {
    const { recording, result, draft } = this.history.present;
    const before = this.#shown;
    this.#shown = { recording, result, events: recording?.events };
    byId("source").classList.toggle("used", Boolean(recording));
    byId("result").hidden = byId("close").hidden = !recording;
    if (byId("said").value !== draft.replace(/\r\n?/g, "\n")) byId("said").value = draft;
    if (recording !== before.recording) {
      this.#timeline.clear();
      this.#panel.showPartial("");
      this.#decoded = {};
    }
    if (!recording) return;
    byId("recording-name").textContent = recording.name;
    if (result !== before.result) this.#panel.show(result);
    if (result !== before.result || recording.events !== before.events) {
      this.#timeline.showTiers(tiersOf(result, recording.events));
      this.#editor.showDoubts();
    }
    // After the caller has had its turn to hand over samples that it has already.
    queueMicrotask(() => this.soundOf(recording, result.partial ? undefined : result.duration));
    this.#showStatus();
  }

  #showStatus() {
    const { recording, result, displaced } = this.history.present;
    const busy = this.tasks.status;
    byId("opening").textContent = recording ? "" : busy;
    if (!recording) return;
    const { words, duration, origin, partial, model, language, warnings = [] } = result;
    const sound = this.#decoded.sound;
    const count = `${counted(words.filter(isSpoken).length, "word")} ${origin}`;
    const stale = this.isStale;
    const summary = `${count} in ${partial ? "the first " : ""}${clock(duration, 1)}`;
    const origins = [model && `Model ${model}`, language && languageName(language)];
    this.#notices.say(busy || (duration ? summary : "No words"));
    byId("made-with").textContent = busy ? "" : origins.filter(Boolean).join(" · ");
    byId("replaced").hidden = !displaced;
    byId("cancel").hidden = !busy || !recording.file;
    byId("partial").hidden = Boolean(busy) || !partial || stale;
    byId("partial-text").textContent = duration
      ? `Partial: only the first ${clock(duration, 1)}` +
        `${sound ? ` of ${clock(sound.duration, 1)}` : ""} were recognised.`
      : "This recording has not been recognised yet.";
    byId("stale").hidden = Boolean(busy) || !stale;
    byId("transcript").classList.toggle("stale", stale);
    for (const button of [...byId("downloads").children, byId("copy-words")]) {
      button.disabled = !recording.file || (partial && !duration && !busy);
    }
    for (const [id, step] of [
      ["undo", this.history.undoable],
      ["redo", this.history.redoable],
    ]) {
      byId(id).ariaDisabled = step ? null : "true";
      byId(id).title = step ? `${byId(id).ariaLabel} ${step}` : "";
    }
    const silent =
      sound === null
        ? "This browser cannot draw or play such a file. Its times are all here."
        : !sound &&
          duration > LONGEST_DRAWN_SECONDS &&
          "A recording of over an hour is not drawn or played. Its times are all here.";
    const lines = [...warnings, silent].filter(Boolean);
    if (byId("speech-warnings").textContent !== lines.join("")) {
      byId("speech-warnings").replaceChildren(...lines.map((line) => element("li", {}, line)));
    }
  }
}
