// Corrections. Each takes a result (see words.js), and returns a new one.

import { CLOSING_SIGNS, isSpoken, written } from "./words.js";

const SHORTEST_SECONDS = 0.005;
const SAME_SECONDS = 1e-4;
const SENTENCE_PAUSE_SECONDS = 1;
const MOST_WORDS_EACH_SIDE = 15;
// The audio that is realigned beyond a sentence: more where the corrected word is at its edge.
const [MARGIN_SECONDS, WIDE_MARGIN_SECONDS] = [0.2, 1.5];
const SENTENCE_END = /[.!?…。！？]\P{L}*$/u;
const TOKEN = new RegExp(`^(.+?)(${CLOSING_SIGNS})$`, "u");

const length = (text) => [...text].length;

/** Puts any number of words in the place of one. They share its time, until they are realigned. */
export function correct(result, word, typed) {
  const index = result.words.indexOf(word);
  const tokens = typed.split(/\s+/).filter(Boolean);
  const share = (word.end - word.start) / tokens.length;
  const place = result.text && (placeOf(word) ?? placeBetween(result.words, index));
  let offset = place && place.start + (place.before?.length ?? 0);
  const added = tokens.map((token, i) => {
    const [, label, closing] = place ? TOKEN.exec(token) : [token, token];
    const offsets = place ? { start: offset, end: offset + length(escaped(result, label)) } : null;
    offset += length(escaped(result, token)) + 1;
    return {
      label,
      closing,
      offsets,
      start: word.start + i * share,
      end: word.start + (i + 1) * share,
      phones: [],
      syllables: [],
      speaker: word.speaker ?? (word.fault && result.words.slice(0, index).at(-1)?.speaker),
      attached: word.attached && !i,
      opens: word.opens && !i,
      fault: share > 0 ? undefined : "unspoken",
      checked: true,
      estimated: true,
    };
  });
  let rest = { ...result, words: result.words.toSpliced(index, 1) };
  if (place && (tokens.length || word.offsets)) {
    const text = (place.before ?? "") + escaped(result, tokens.join(" ")) + (place.after ?? "");
    rest = rewrite(rest, [{ ...place, text }]);
  }
  const words = rest.words.toSpliced(index, 0, ...added);
  return { result: { ...rest, words, edited: true }, added, index };
}

/** The user has heard a doubtful word, and finds it right. */
export const confirmWord = (result, word) =>
  replace(result, new Map([[word, { ...word, checked: true }]]));

/**
 * The words to realign after a change at `index`, and the stretch of audio that holds them.
 * It stops short of words whose times the user has set.
 */
export function sentenceAround({ words, duration }, index, count) {
  const changed = words.slice(index, index + count);
  const { speaker } = changed[0];
  const reach = (step, from) => {
    const found = [];
    let edge = step < 0 ? changed[0] : changed.at(-1);
    for (let i = from; words[i]; i += step) {
      const word = words[i];
      const [earlier, later] = step < 0 ? [word, edge] : [edge, word];
      const pause = later.start - earlier.end;
      const other = word.speaker !== speaker;
      if (word.fault === "unspoken" || (other && pause < -SAME_SECONDS)) continue;
      // A word without a length needs a neighbour to take its time from.
      const needed = !found.length && !isSpoken(edge) && step < 0;
      const ends = SENTENCE_END.test(written(earlier)) || pause > SENTENCE_PAUSE_SECONDS;
      const full = found.length === MOST_WORDS_EACH_SIDE;
      if (other || word.fault || word.pinned || full || (ends && !needed)) return [found, word];
      found.push((edge = word));
    }
    return [found];
  };
  const [[before, previous], [after, next]] = [reach(-1, index - 1), reach(1, index + count)];
  const sentence = [...before.reverse(), ...changed, ...after];
  const margin = (neighbours) => (neighbours.length ? MARGIN_SECONDS : WIDE_MARGIN_SECONDS);
  return {
    sentence,
    start: Math.max(previous?.end ?? 0, sentence[0].start - margin(before)),
    end: Math.min(next?.start ?? duration, sentence.at(-1).end + margin(after)),
  };
}

/** Gives words the times that the aligner found, unless one of them has been changed meanwhile. */
export function retime(result, sentence, times) {
  // A correction elsewhere copies the words to shift their offsets, but keeps their phones.
  const current = new Map(result.words.map((word) => [word.phones, word]));
  const words = sentence.map(({ phones }) => current.get(phones));
  if (words.includes(undefined)) return result;
  const timed = words.map((word, i) => [
    word,
    { ...word, ...times[i], fault: undefined, estimated: false },
  ]);
  return replace(result, new Map(timed));
}

/** Moves the `edge`, "start" or "end", of a word or of one of its phones, and what touches it. */
export function moveBoundary(result, word, phone, edge, time) {
  const step = edge === "start" ? -1 : 1;
  const between = (one, other) => {
    const low = Math.min(one, other) + SHORTEST_SECONDS;
    const high = Math.max(one, other) - SHORTEST_SECONDS;
    return low > high ? (own ?? word)[edge] : Math.max(low, Math.min(time, high));
  };
  const opposite = edge === "start" ? "end" : "start";
  const [own, beside] = [word.phones[phone], word.phones[phone + step]];
  if (beside) {
    const to = between(own[opposite], beside[edge]);
    const moved = mapTimes(word, (t) => (t === own[edge] || t === beside[opposite] ? to : t));
    return replace(result, new Map([[word, moved]]));
  }
  const others = result.words.filter((other) => other !== word && other.fault !== "unspoken");
  const isBeyond = (other) => step * (other[opposite] - word[edge]) > -SAME_SECONDS;
  const neighbour = step < 0 ? others.findLast(isBeyond) : others.find(isBeyond);
  const outermost = step < 0 ? -SHORTEST_SECONDS : result.duration + SHORTEST_SECONDS;
  const to = between((own ?? word)[opposite], neighbour?.[edge] ?? outermost);
  const changes = new Map([[word, moveEdge(word, edge, to)]]);
  const touches = Math.abs(neighbour?.[opposite] - word[edge]) < SAME_SECONDS;
  if (touches || step * (to - neighbour?.[opposite]) > 0) {
    changes.set(neighbour, moveEdge(neighbour, opposite, to));
  }
  return replace(result, changes);
}

/** Renames a speaker everywhere, also where the aligned text names them. */
export function renameSpeaker(result, from, to) {
  const name = from.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
  const label = new RegExp(`(?<=^|[\\s"@,[>(-])${name}(?=\\s*[:\\]>)]| - |[",])`, "gmu");
  const spoken = new Set(result.words.map(({ offsets }) => offsets?.start));
  const places = [];
  let [read, start] = [0, 0];
  for (const { index } of result.text.matchAll(label)) {
    start += length(result.text.slice(read, index));
    read = index;
    if (!spoken.has(start)) places.push({ start, end: start + length(from) });
  }
  const text = escaped(result, to);
  const renamed = rewrite(
    result,
    places.map((place) => ({ ...place, text })),
  );
  return assignSpeaker(
    renamed,
    renamed.words.filter(({ speaker }) => speaker === from),
    to,
  );
}

export const assignSpeaker = (result, words, speaker) =>
  replace(result, new Map(words.map((word) => [word, { ...word, speaker }])));

/** Gives each word to the turn that overlaps it most, or else to the nearest. */
export function assignTurns(result, turns) {
  const overlap = (a, b) => Math.min(a.end, b.end) - Math.max(a.start, b.start);
  const words = result.words.map((word) => {
    const better = (best, turn) => (overlap(turn, word) > overlap(best, word) ? turn : best);
    return { ...word, speaker: turns.reduce(better).label };
  });
  return { ...result, words };
}

/** An unspoken word stays at the end of the word before it. */
function replace(result, changes) {
  let end = 0;
  const words = result.words.map((old) => {
    const word = changes.get(old) ?? old;
    if (word.fault !== "unspoken") end = word.end;
    else if (word.start !== end) return { ...word, start: end, end };
    return word;
  });
  return { ...result, words, edited: true };
}

/** The outer phone gives way. If that is too short, all of them shrink. */
function moveEdge(word, edge, time) {
  const { start, end } = { ...word, [edge]: time };
  const phone = word.phones.at(edge === "start" ? 0 : -1);
  const outer = { ...phone, [edge]: time };
  if (outer.end - outer.start >= SHORTEST_SECONDS) {
    return mapTimes(word, (t) => (t === word[edge] || t === phone[edge] ? time : t));
  }
  return mapTimes(
    word,
    (t) => start + ((t - word.start) * (end - start)) / (word.end - word.start),
  );
}

function mapTimes(word, map) {
  const moved = (span) => ({ ...span, start: map(span.start), end: map(span.end) });
  const [phones, syllables] = [word.phones.map(moved), word.syllables.map(moved)];
  return { ...moved(word), phones, syllables, pinned: true, estimated: false };
}

function placeOf({ offsets, closing = "" }) {
  return offsets && { start: offsets.start, end: offsets.end + closing.length };
}

/** Where in the text words go that it lacked. */
function placeBetween(words, index) {
  const next = words.slice(index).find(({ offsets }) => offsets);
  if (next) return { start: next.offsets.start, end: next.offsets.start, after: " " };
  const { end } = placeOf(words.findLast(({ offsets }) => offsets) ?? {}) ?? { end: 0 };
  return { start: end, end, before: " " };
}

/** Replaces places in the aligned text, given in order, so that subtitles get the change too. */
function rewrite(result, places) {
  const letters = [...result.text];
  const pieces = places.flatMap(({ start, text }, i) => [
    letters.slice(places[i - 1]?.end ?? 0, start).join(""),
    text,
  ]);
  const growth = places.map(({ start, end, text }) => length(text) - (end - start));
  const words = result.words.map((word) => {
    if (!word.offsets) return word;
    const { start, end } = word.offsets;
    const shift = places.reduce((sum, place, i) => sum + (place.end <= start ? growth[i] : 0), 0);
    return shift ? { ...word, offsets: { start: start + shift, end: end + shift } } : word;
  });
  const text = pieces.join("") + letters.slice(places.at(-1)?.end ?? 0).join("");
  return { ...result, words, text, draft: text };
}

/** Typed words as they must stand in the aligned text, if that is a TextGrid, XML or WebVTT. */
function escaped({ text }, typed) {
  if (/^\s*(File type = )?"ooTextFile/.test(text)) return typed.replaceAll('"', '""');
  if (!/^\s*(<\?xml|<tt|<ANNOTATION_DOCUMENT|WEBVTT)/.test(text)) return typed;
  return typed.replace(/[&<>"]/g, (sign) => `&#${sign.charCodeAt(0)};`);
}
