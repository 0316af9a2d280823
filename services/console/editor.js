// The controls that correct the selected word, phone or turn, and step through doubtful words.

import { byId, counted, percent } from "./dom.js";
import * as edits from "./edits.js";
import { markOf, turnsOf, written } from "./words.js";

const NOTES = {
  unspoken: "Not heard. Apply gives it a time; an empty word removes it.",
  untranscribed: "The text lacks this speech. Type its words.",
};

export class Editor {
  #history;
  #timeline;
  #notices;
  #realign;
  #span = null;
  #shown = "";
  #fields = Object.fromEntries(
    ["word", "start", "end", "speaker"].map((name) => [name, byId(`edit-${name}`)]),
  );

  /** `realign(stretch)` times a sentence anew. */
  constructor(history, timeline, notices, realign) {
    this.#history = history;
    this.#timeline = timeline;
    this.#notices = notices;
    this.#realign = realign;
    byId("editor").onsubmit = notices.guard((event) => {
      event.preventDefault();
      return this.#apply(event.submitter?.id === "edit-turn");
    });
    byId("editor").onkeydown = ({ key }) => {
      if (key === "Escape") timeline.focus();
    };
    byId("doubt-next").onclick = () => this.step(1);
    byId("doubt-previous").onclick = () => this.step(-1);
    this.show(null);
  }

  get #result() {
    return this.#history.present.result;
  }

  /** Follows the timeline's selection. What is being typed stays, unless the span has changed. */
  show(span) {
    this.#span = span;
    const { word, turn, phone, start, end, confidence, mark } = span ?? {};
    const timed = word && mark !== "unspoken";
    const values = {
      word: word && phone === undefined ? written(word) : undefined,
      start: timed ? start.toFixed(3) : undefined,
      end: timed ? end.toFixed(3) : undefined,
      speaker: phone === undefined ? (turn?.[0] ?? word)?.speaker : undefined,
    };
    const changed = this.#shown !== (this.#shown = JSON.stringify([values, start]));
    for (const [name, field] of Object.entries(this.#fields)) {
      field.parentElement.hidden = field.disabled = values[name] === undefined;
      if (changed) field.value = field.defaultValue = values[name] ?? "";
    }
    byId("edit-apply").hidden = !word && !turn;
    // An aligned text that names its speakers would contradict the change of a single turn.
    byId("edit-turn").hidden = !values.speaker || this.#result.namesSpeakers;
    const facts = span ? [span.label, `${Math.round(1000 * (end - start))} ms`] : [];
    if (word?.estimated) facts.push("times estimated");
    else if (confidence !== undefined) facts.push(`confidence ${percent(confidence)}`);
    byId("selection").textContent =
      NOTES[mark] ?? (facts.join(" · ") || "Click a word to hear it and correct it.");
  }

  showDoubts() {
    const count = this.#result.words.filter(markOf).length;
    byId("doubts").hidden = !count;
    byId("doubt-count").textContent = `${counted(count, "word")} to check`;
  }

  focus() {
    const field = Object.values(this.#fields).find(({ disabled }) => !disabled);
    field?.focus();
    field?.select();
  }

  /** Goes to the next marked word, or with -1 to the one before, and plays it. */
  step(direction) {
    const { words } = this.#result;
    const from = words.indexOf(this.#span?.word);
    const marked = words.flatMap((word, i) => (markOf(word) ? i : []));
    const next =
      direction > 0
        ? (marked.find((i) => i > from) ?? marked[0])
        : (marked.findLast((i) => i < from) ?? marked.at(-1));
    if (next !== undefined) this.#timeline.hearWord(words[next]);
  }

  async correct(word, typed) {
    if (!this.#result.words.includes(word)) return;
    if (typed.trim() === written(word) && word.label && !word.fault && !word.estimated) {
      if (markOf(word)) this.#push("the check of a word", edits.confirmWord(this.#result, word));
      return;
    }
    const { result, added, index } = edits.correct(this.#result, word, typed);
    this.#push("the correction of a word", result);
    // The neighbours of a word that is removed may have a right to its time.
    const heir = !word.fault && result.words[index - 1];
    const stretch = added.length
      ? edits.sentenceAround(result, index, added.length)
      : heir && !heir.fault && !heir.pinned && edits.sentenceAround(result, index - 1, 1);
    if (!stretch) return;
    try {
      await this.#realign(stretch);
    } catch (error) {
      if (error.name === "AbortError") throw error;
      throw new Error(
        `The correction is kept, but its sentence is not realigned: ${error.message}`,
      );
    }
  }

  moveBoundary(edge, time) {
    const { word, phone } = this.#span;
    this.#push("the move of a boundary", edits.moveBoundary(this.#result, word, phone, edge, time));
  }

  async #apply(turnOnly) {
    const edited = ({ disabled, value, defaultValue }) => !disabled && value !== defaultValue;
    const typed = Object.fromEntries(
      Object.entries(this.#fields).flatMap(([name, field]) =>
        edited(field) ? [[name, field.value]] : [],
      ),
    );
    const { start, end } = { ...this.#span, ...typed };
    const [from, to] = [start, end].map((time) => Number(String(time).replace(",", ".") || NaN));
    const edges = ["start", "end"].filter((edge) => edge in typed);
    if (edges.length && !(from >= 0 && from < to && to <= this.#result.duration + 1e-3)) {
      const last = this.#result.duration.toFixed(3);
      throw new Error(`Start and End are seconds from 0 to ${last}, and Start comes first.`);
    }
    if (typed.speaker?.trim() === "") throw new Error("Give the speaker a name.");
    const index = this.#result.words.indexOf(this.#span.word);
    const reselect = () =>
      index < 0 || this.#timeline.selectWord(this.#result.words[index], this.#span?.phone);
    if (typed.speaker) this.#nameSpeaker(typed.speaker.trim(), turnOnly);
    // A word that is corrected and timed at once keeps the typed times, so it is not realigned.
    for (const edge of from >= this.#span.end ? edges.reverse() : edges) {
      this.moveBoundary(edge, edge === "start" ? from : to);
      reselect();
    }
    this.#shown = "";
    this.show(this.#span);
    const word = this.#result.words[index];
    if ("word" in typed && edges.length) {
      const { result, added } = edits.correct(this.#result, word, typed.word);
      for (const each of added) Object.assign(each, { estimated: added.length > 1, pinned: true });
      this.#push("the correction of a word", result);
    } else if (!this.#fields.word.disabled && ("word" in typed || !Object.keys(typed).length)) {
      await this.correct(word, typed.word ?? written(word));
    }
  }

  #nameSpeaker(name, turnOnly) {
    const word = this.#span.turn?.[0] ?? this.#span.word;
    const result = this.#result;
    const turn = turnsOf(result.words).find((words) => words.includes(word));
    this.#push(
      "the naming of a speaker",
      turnOnly
        ? edits.assignSpeaker(result, turn, name)
        : edits.renameSpeaker(result, word.speaker, name),
    );
  }

  /** The Transcript box follows, unless the user has typed something else there. */
  #push(step, result) {
    const { draft, result: before } = this.#history.present;
    this.#notices.clear();
    this.#history.push(step, { result, draft: draft === before.draft ? result.draft : draft });
  }
}
