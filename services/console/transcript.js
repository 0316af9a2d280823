// The words of a recording as running text.

import { byId, counted, element } from "./dom.js";
import { indexAt, toSpan } from "./spans.js";

const DOUBTFUL = 0.5;

export class TranscriptPanel {
  #box = byId("transcript");
  // Screen readers hear only final words, since a partial result changes ten times a second.
  #partial = element("p", { className: "partial", dir: "auto", ariaHidden: "true" });
  #spans = [];
  #now = null;
  #onChoose;

  /** `onChoose` gets a time inside the word that was clicked. */
  constructor(onChoose) {
    this.#onChoose = onChoose;
  }

  clear(title = "Heard") {
    this.#spans = [];
    this.#partial.textContent = "";
    this.#box.replaceChildren(this.#partial);
    byId("transcript-title").textContent = title;
    byId("transcript-note").textContent = "";
  }

  addSegment({ text, words, isFinal }) {
    const { scrollHeight, scrollTop, clientHeight } = this.#box;
    this.#partial.textContent = isFinal ? "" : text;
    if (isFinal && words.length) {
      this.#addParagraph(words.map((word) => [this.#word(word), " "]));
      if (words.some(({ span }) => span.confidence < DOUBTFUL)) {
        byId("transcript-note").textContent = "The model doubts the dotted words.";
      }
    }
    if (scrollHeight - scrollTop - clientHeight < 8) this.#box.scrollTop = this.#box.scrollHeight;
  }

  showAlignment({ words, unspoken, untranscribed }, text) {
    this.clear("Aligned");
    const letters = [...text]; // Offsets count code points.
    const closing = ({ offsets }) =>
      letters
        .slice(offsets.end, offsets.end + 3)
        .join("")
        .match(/^[.,;:!?…]*/)[0];
    const tokens = [
      ...words.map((word) => [word, this.#word(word)]),
      ...unspoken.map((word) => [word, element("s", {}, word.span.label)]),
    ].sort(([a], [b]) => a.offsets.start - b.offsets.start);
    this.#addParagraph(tokens.map(([word, shown]) => [shown, `${closing(word)} `]));
    byId("transcript-note").textContent = [
      unspoken.length && `Struck out: ${counted(unspoken.length, "word")} not heard.`,
      untranscribed.length && `The text lacks speech in ${counted(untranscribed.length, "place")}.`,
    ]
      .filter(Boolean)
      .join(" ");
  }

  /** Marks the word that is being played, or with `null` none. */
  follow(time) {
    const span = time === null ? null : this.#spans[indexAt(this.#spans, time)];
    const now = span && span.start <= time ? span.shown : null;
    if (now === this.#now) return;
    this.#now?.classList.remove("now");
    now?.classList.add("now");
    if (now) this.#box.scrollTop = now.offsetTop - this.#box.clientHeight / 2;
    this.#now = now;
  }

  #word(word) {
    const span = toSpan(word.span);
    const shown = element("span", { onclick: () => this.#onChoose(span.start) }, span.label);
    shown.classList.toggle("doubtful", span.confidence < DOUBTFUL);
    this.#spans.push({ ...span, shown });
    return shown;
  }

  #addParagraph(pairs) {
    const paragraph = element("p", { dir: "auto" });
    for (const pair of pairs) paragraph.append(...pair);
    this.#partial.before(paragraph);
  }
}
