// The words of a recording as running text, in which a word can be corrected in place.

import { byId, counted, element } from "./dom.js";
import { indexAt } from "./spans.js";
import { isSpoken, markOf, turnsOf, written } from "./words.js";

const TITLES = { heard: "Heard", aligned: "Aligned", opened: "From the file" };

export class TranscriptPanel {
  #box = byId("transcript");
  // Screen readers hear only final words, since a partial result changes ten times a second.
  #partial = element("p", { className: "partial", dir: "auto", ariaHidden: "true" });
  // By their first words. One that has not changed stays, so that it is not read out again.
  #paragraphs = new Map();
  #elements = new WeakMap();
  #spoken = [];
  #lit = {};
  #actions;

  /** `actions` are `hear(word)`, `correct(word, text)` and `rename(word)`. */
  constructor(actions) {
    this.#actions = actions;
    this.#box.append(this.#partial);
  }

  show({ words, origin }) {
    const { scrollHeight, scrollTop, clientHeight } = this.#box;
    const before = this.#paragraphs;
    this.#spoken = words.filter(isSpoken);
    this.#paragraphs = new Map();
    for (const turn of turnsOf(words, true)) {
      const old = before.get(turn[0]);
      const same = old?.turn.length === turn.length && turn.every((w, i) => w === old.turn[i]);
      if (same) before.delete(turn[0]);
      this.#paragraphs.set(turn[0], same ? old : { turn, shown: this.#paragraph(turn) });
    }
    for (const { shown } of before.values()) shown.remove();
    let next = this.#partial;
    for (const { shown } of [...this.#paragraphs.values()].reverse()) {
      if (!shown.isConnected) next.before(shown);
      next = shown;
    }
    const growing = !before.size && scrollTop > 0 && scrollHeight - scrollTop - clientHeight < 8;
    this.#box.scrollTop = growing ? this.#box.scrollHeight : scrollTop;
    const count = (mark) => words.filter((word) => markOf(word) === mark).length;
    byId("transcript-title").textContent = TITLES[origin];
    byId("transcript-note").textContent = [
      words.length && "Double-click a word to correct it.",
      count("doubtful") && "Dotted words are doubtful.",
      count("unspoken") && `Struck out: ${counted(count("unspoken"), "word")} not heard.`,
      count("untranscribed") &&
        `The text lacks speech in ${counted(count("untranscribed"), "place")}.`,
    ]
      .filter(Boolean)
      .join(" ");
  }

  showPartial(text) {
    this.#partial.textContent = text;
    if (text) this.#box.scrollTop = this.#box.scrollHeight;
  }

  /** Marks the word that is being played, or with `null` none. */
  follow(time) {
    const word = time === null ? null : this.#spoken[indexAt(this.#spoken, time)];
    this.#light("now", word?.start <= time ? word : null);
  }

  select(word) {
    this.#light("chosen", word);
  }

  #light(name, word) {
    const shown = word ? this.#elements.get(word) : undefined;
    if (shown === this.#lit[name]) return;
    this.#lit[name]?.classList.remove(name);
    this.#lit[name] = shown;
    if (!shown) return;
    shown.classList.add(name);
    const { scrollTop, clientHeight } = this.#box;
    const top = shown.offsetTop - scrollTop;
    if (top < 0 || top + shown.offsetHeight > clientHeight) {
      this.#box.scrollTop = shown.offsetTop - clientHeight / 2;
    }
  }

  #paragraph(turn) {
    const paragraph = element("p", { dir: "auto" });
    const [first] = turn;
    if (first.speaker) {
      const onclick = () => this.#actions.rename(first);
      const properties = { className: "speaker", title: "Rename this speaker", onclick };
      paragraph.append(element("button", properties, first.speaker));
    }
    for (const word of turn) {
      const shown = element("span", { className: markOf(word) }, written(word));
      shown.onclick = () => this.#actions.hear(word);
      shown.ondblclick = () => this.#edit(word, shown);
      this.#elements.set(word, shown);
      paragraph.append(word.attached || !paragraph.firstChild ? "" : " ", shown);
    }
    return paragraph;
  }

  /** Enter, or leaving the field, applies the correction. Escape drops it. */
  #edit(word, shown) {
    const field = element("input", { value: written(word), ariaLabel: "Correction", dir: "auto" });
    const close = (apply) => {
      field.onblur = null;
      field.replaceWith(shown);
      if (apply) this.#actions.correct(word, field.value);
    };
    field.onblur = () => queueMicrotask(() => close(field.value !== written(word)));
    field.onkeydown = ({ key, isComposing }) => {
      if (isComposing || !["Enter", "Escape"].includes(key)) return;
      close(key === "Enter");
      this.#box.focus();
    };
    shown.replaceWith(field);
    field.focus();
    field.select();
  }
}
