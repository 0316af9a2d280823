// A recording's words as the page holds them, and as the server does.
//
// A result is `{ words, duration, origin, text, draft, tiers, model, language, partial, edited }`.
// `origin` is "heard", "aligned" or "opened". `text` is what was aligned, and `draft` what the
// Transcript box held then. `tiers` are a TextGrid's other tiers. A `partial` result reaches only
// as far as its `duration`.
//
// A word is a span with `phones`, `syllables`, `speaker`, `attached`, its `offsets` in the text and
// the punctuation `closing` it there. Its `fault` is "unspoken", "untranscribed" (speech without a
// label) or none. The user has `checked` its label or `pinned` its times; or they are `estimated`.

import { seconds } from "./api.js";
import { fromSpan, toSpan } from "./spans.js";

const DOUBTFUL = 0.5;
const UNTRANSCRIBED = "<untranscribed>";
const PARAGRAPH_PAUSE_SECONDS = 1.5;
export const CLOSING_SIGNS = `[.,;:!?…。，！？、”»)]*`;

export const newResult = (origin, more) => ({
  words: [],
  duration: 0,
  origin,
  text: "",
  draft: "",
  tiers: {},
  ...more,
});

export const isSpoken = (word) => !word.fault;

export const written = (word) => word.label + (word.closing ?? "");

/** Why a word should be looked at, if it should. */
export function markOf(word) {
  const doubted = word.estimated || (!word.checked && word.confidence < DOUBTFUL);
  return word.fault ?? (doubted ? "doubtful" : "");
}

/** From a Transcript or a Segment, whose audio began `shift` seconds into the recording. */
export function wordsOf({ words, unspoken = [], untranscribed = [] }, text = "", shift = 0) {
  const letters = [...text]; // Offsets count code points.
  const closing = new RegExp(`^${CLOSING_SIGNS}`);
  const moved = (span) => toSpan(span, shift);
  const convert = ({ span, phones = [], syllables = [], offsets, ...rest }, fault) => ({
    ...rest,
    ...moved(span),
    phones: phones.map(moved),
    syllables: syllables.map(moved),
    offsets,
    closing: offsets && closing.exec(letters.slice(offsets.end, offsets.end + 3).join(""))[0],
    fault,
  });
  return [
    ...words.map((word) => convert(word)),
    ...unspoken.map((word) => convert(word, "unspoken")),
    ...untranscribed.map((span) => convert({ span: { ...span, label: "" } }, "untranscribed")),
  ].sort((a, b) => a.start - b.start || a.end - b.end);
}

/** From the parts of a Transcript. `namesSpeakers` says that its text has their names. */
export function resultOf(origin, parts, text = "") {
  const lists = ["words", "unspoken", "untranscribed"].map((name) => [
    name,
    parts.flatMap((part) => part[name] ?? []),
  ]);
  const [{ duration, model, language }] = parts;
  return newResult(origin, {
    words: wordsOf(Object.fromEntries(lists), text),
    duration: seconds(duration),
    warnings: parts.flatMap((part) => part.warnings ?? []),
    text,
    namesSpeakers: Boolean(text) && parts.some(({ words }) => words.some((word) => word.speaker)),
    model,
    language,
  });
}

/** Some words as a part of a Transcript. */
export function transcriptOf(words) {
  const having = (fault) => words.filter((word) => word.fault === fault);
  const convert = (word) => ({
    span: fromSpan(word),
    phones: word.phones.map(fromSpan),
    syllables: word.syllables.map(fromSpan),
    offsets: word.offsets,
    guessed: word.guessed,
    speaker: word.speaker,
    attached: word.attached,
  });
  return {
    words: having(undefined).map(convert),
    unspoken: having("unspoken").map(convert),
    untranscribed: having("untranscribed").map((span) =>
      fromSpan({ ...span, label: UNTRANSCRIBED }),
    ),
  };
}

/** Runs of words by one speaker. With `atPauses`, segments and long pauses end them too. */
export function turnsOf(words, atPauses = false) {
  const turns = [];
  const open = new Map();
  let latest = [];
  for (const word of words.filter(({ fault }) => fault !== "untranscribed")) {
    let turn = open.get(word.speaker);
    const pause = word.start - turn?.at(-1).end;
    // Speech that only overlaps a turn does not end it.
    const interrupted = turn && latest !== turn && latest.at(-1).start >= turn.at(-1).end - 1e-6;
    if (!turn || interrupted || (atPauses && (word.opens || pause > PARAGRAPH_PAUSE_SECONDS))) {
      turns.push((turn = []));
      open.set(word.speaker, turn);
    }
    turn.push(word);
    latest = turn;
  }
  return turns;
}

/** The spoken words, a line for each paragraph, with the speakers' names if there are several. */
export function runningText(words) {
  const several = words.some(({ speaker }) => speaker && speaker !== words[0].speaker);
  const line = (turn) =>
    (several && turn[0].speaker ? `${turn[0].speaker}: ` : "") +
    turn.map((word, i) => (i && !word.attached ? " " : "") + written(word)).join("");
  return turnsOf(words.filter(isSpoken), true).map(line).join("\n");
}

/** The timeline's rows. Speakers who talk at the same time get rows of their own. */
export function tiersOf({ words, tiers }, events) {
  const spoken = words.filter(isSpoken);
  const overlap = spoken.some((word, i) => i && word.start < spoken[i - 1].end - 0.02);
  const groups = Map.groupBy(words, ({ speaker }) => (overlap && speaker ? `${speaker}: ` : ""));
  const turns = turnsOf(spoken)
    .filter(([{ speaker }]) => speaker)
    .map((turn) => ({ label: turn[0].speaker, start: turn[0].start, end: turn.at(-1).end, turn }));
  const rows = turns.length && !overlap ? [["Speakers", "speakers", turns]] : [];
  for (const [prefix, own] of groups.size ? groups : [["", []]]) {
    const spans = own.map((word) => {
      const { label, start, end, confidence } = word;
      const shown = label || "(not in the text)";
      return { label: shown, start, end, confidence, word, mark: markOf(word) };
    });
    const phones = own.flatMap((word) =>
      word.phones.map((phone, index) => ({ ...phone, word, phone: index })),
    );
    rows.push([`${prefix}Words`, "words", spans], [`${prefix}Phones`, "phones", phones]);
  }
  for (const [name, spans] of Object.entries({ events: events ?? [], ...tiers })) {
    rows.push([name === "events" ? "Events" : `“${name}”`, "events", spans]);
  }
  return rows.map(([name, kind, spans]) => ({ name, kind, spans }));
}
