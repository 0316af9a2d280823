// A recording in time: what is in sight, what is selected and what is playing.

import { byId, icon } from "./dom.js";
import { play, stop } from "./player.js";
import { drawRuler } from "./ruler.js";
import { indexAt } from "./spans.js";
import { drawSpectrogram } from "./spectrogram.js";
import { Tier } from "./tier.js";
import { drawWaveform } from "./waveform.js";

// In pixels a second.
const OPENING_SCALE = 200;
const LARGEST_SCALE = 10000;
// Browsers lay out nothing much wider than this.
const WIDEST_PIXELS = 1e7;
const ZOOM_STEP = 1.6;
// The audio that is played on each side of where an unspoken word would be.
const CONTEXT_SECONDS = 0.6;

export class Timeline {
  #root = byId("timeline");
  #scroller = this.#part("scroller");
  #sound = null;
  #duration = 0;
  #scale = OPENING_SCALE;
  #live = false;
  #selection = null;
  #time = null;
  #frame = 0;
  #painted = "";
  // The selection's times while one of its boundaries is being dragged.
  #dragged = null;
  #tiers = new Map();
  #listeners;

  /**
   * `onTime(time)` follows the playhead, `onSelect(span)` the selection, and `onDrag(edge, time)` a
   * boundary that was dropped. `onEdit()` and `onStep(direction)` are asked for by keys.
   */
  constructor(listeners) {
    this.#listeners = listeners;
    for (const edge of ["start", "end"]) this.#makeDraggable(edge);
    for (const canvas of this.#root.querySelectorAll("canvas")) {
      canvas.onclick = ({ offsetX }) => this.#play(this.#start + offsetX / this.#pixels);
    }
    byId("playback").onclick = () => (this.#time === null ? this.#play(this.#start) : stop());
    byId("zoom-in").onclick = () => this.#zoom(ZOOM_STEP);
    byId("zoom-out").onclick = () => this.#zoom(1 / ZOOM_STEP);
    byId("zoom-fit").onclick = () => this.#zoom(0);
    this.#scroller.addEventListener("wheel", (event) => this.#onWheel(event), { passive: false });
    this.#scroller.onscroll = () => this.#redraw();
    new ResizeObserver(() => this.#redraw()).observe(this.#scroller);
    matchMedia("(prefers-color-scheme: dark)").onchange = () => this.#redraw(true);
    this.#showPlaying(false);
  }

  clear() {
    stop();
    this.#duration = 0;
    this.#scale = OPENING_SCALE;
    this.showTiers([]);
    this.showSound(null);
    this.#scrollTo(0);
  }

  /** While it is `live`, the view keeps up with its end. */
  showSound(sound, live = false) {
    [this.#sound, this.#live] = [sound, live];
    this.#duration = Math.max(this.#duration, sound?.duration ?? 0);
    byId("playback").disabled = !sound || live;
    if (live) this.#scrollTo(this.#duration);
    this.#redraw(true);
  }

  /** Shows rows of `{ name, kind, spans }`. The selection stays if its span has only changed. */
  showTiers(rows) {
    const before = this.#tiers;
    this.#tiers = new Map(
      rows.map(({ name, kind }) => [name, before.get(name) ?? this.#newTier(name, kind)]),
    );
    const tiers = [...this.#tiers.values()];
    if ([...before.keys()].join() !== [...this.#tiers.keys()].join()) {
      for (const { title, list } of before.values()) [title, list].forEach((old) => old.remove());
      this.#part("names").append(...tiers.map(({ title }) => title));
      this.#part("highlight").before(...tiers.map(({ list }) => list));
    }
    const old = this.#selection;
    for (const { name, spans } of rows) {
      this.#tiers.get(name).show(spans);
      this.#duration = Math.max(this.#duration, spans.at(-1)?.end ?? 0);
    }
    const tier = tiers.find(({ selected }) => selected !== null);
    const span = tier?.spans[tier.selected];
    const near =
      span?.start <= old?.end + CONTEXT_SECONDS && span.end >= old.start - CONTEXT_SECONDS;
    this.#select(near ? tier : null, tier?.selected, false);
  }

  /** Selects a word, or its phone of this index. */
  selectWord(word, phone = undefined) {
    for (const tier of this.#tiers.values()) {
      const index = tier.spans.findIndex((span) => span.word === word && span.phone === phone);
      if (index >= 0) return this.#select(tier, index);
    }
  }

  hearWord(word) {
    this.selectWord(word);
    this.#playSelection();
  }

  /** Gives the keyboard to the selection's tier. */
  focus() {
    [...this.#tiers.values()].find(({ selected }) => selected !== null)?.list.focus();
  }

  #newTier(name, kind) {
    const tier = new Tier(name, kind, (chosen, index) => this.#hear(chosen, index));
    tier.list.onkeydown = (event) => this.#onKey(event, tier);
    tier.list.ondblclick = this.#listeners.onEdit;
    tier.list.onfocus = () => {
      if (tier.selected === null && tier.list.matches(":focus-visible")) this.#enter(tier);
    };
    return tier;
  }

  #makeDraggable(edge) {
    const handle = this.#part(`handle.${edge}`);
    handle.onpointerdown = ({ pointerId, clientX: from }) => {
      const span = this.#selection;
      handle.setPointerCapture(pointerId);
      handle.onpointermove = ({ clientX }) => {
        const time = span[edge] + (clientX - from) / this.#pixels;
        const [low, high] = edge === "start" ? [0, span.end] : [span.start, this.#duration];
        this.#dragged = { ...span, [edge]: Math.max(low, Math.min(time, high)) };
        this.#redraw();
      };
    };
    handle.onpointerup = () => {
      if (this.#dragged) this.#listeners.onDrag(edge, Number(this.#dragged[edge].toFixed(3)));
    };
    handle.onlostpointercapture = () => {
      handle.onpointermove = this.#dragged = null;
      this.#redraw();
    };
  }

  #part(name) {
    return this.#root.querySelector(`.${name}`);
  }

  get #width() {
    return this.#scroller.clientWidth;
  }

  /** Pixels a second. A finished recording is never narrower than the view. */
  get #pixels() {
    if (this.#live || !this.#duration) return OPENING_SCALE;
    const most = Math.min(LARGEST_SCALE, WIDEST_PIXELS / this.#duration);
    return Math.max(this.#width / this.#duration, Math.min(this.#scale, most));
  }

  get #start() {
    return Math.max(this.#scroller.scrollLeft, 0) / this.#pixels;
  }

  #layOut() {
    const extent = Math.max(Math.floor(this.#duration * this.#pixels), this.#width);
    this.#part("extent").style.width = `${extent}px`;
    this.#part("window").style.width = `${this.#width}px`;
  }

  #scrollTo(time) {
    this.#layOut();
    this.#scroller.scrollLeft = time * this.#pixels;
    this.#redraw();
  }

  /** What is at `x` stays there: by default the selection if it is in sight, or else the middle. */
  #zoom(factor, x = undefined) {
    if (x === undefined) {
      const { start, end } = this.#selection ?? {};
      x = ((start + end) / 2 - this.#start) * this.#pixels;
      if (!(x >= 0 && x <= this.#width)) x = this.#width / 2;
    }
    const time = this.#start + x / this.#pixels;
    this.#scale = this.#pixels * factor;
    this.#scrollTo(time - x / this.#pixels);
  }

  #reveal(start, end) {
    const seen = this.#width / this.#pixels;
    if (start < this.#start || end > this.#start + seen) this.#scrollTo(start - seen / 8);
  }

  #select(tier, index, reveal = true) {
    for (const each of this.#tiers.values()) each.selected = null;
    const span = (this.#selection = tier?.spans[index] ?? null);
    if (span) tier.selected = index;
    if (span && reveal) this.#reveal(span.start, span.end);
    this.#listeners.onSelect(span);
    this.#redraw();
  }

  #enter(tier) {
    const time = this.#selection ? this.#selection.start + 1e-3 : this.#start;
    this.#select(tier, Math.min(indexAt(tier.spans, time), tier.spans.length - 1));
  }

  #hear(tier, index) {
    this.#select(tier, index);
    this.#playSelection();
  }

  #playSelection() {
    if (!this.#selection) return;
    const { start, end } = this.#selection;
    const context = start === end ? CONTEXT_SECONDS : 0;
    this.#play(Math.max(start - context, 0), end + context);
  }

  #play(start, end = undefined) {
    if (!this.#sound || this.#live) return;
    play(this.#sound, start, end, (time) => {
      if ((time === null) !== (this.#time === null)) this.#showPlaying(time !== null);
      this.#time = time;
      if (time !== null && end === undefined) this.#reveal(time, time);
      this.#listeners.onTime(time);
      this.#redraw();
    });
  }

  #showPlaying(playing) {
    byId("playback").ariaLabel = playing ? "Stop playing" : "Play";
    byId("playback").replaceChildren(icon(playing ? "stop" : "play"));
  }

  #onKey(event, tier) {
    const last = tier.spans.length - 1;
    const index = tier.selected ?? indexAt(tier.spans, this.#start);
    const move = (to) => this.#select(tier, Math.max(0, Math.min(to, last)));
    const cross = (step) => {
      const filled = [...this.#tiers.values()].filter(({ spans }) => spans.length);
      const next = filled[filled.indexOf(tier) + step];
      if (next) this.#enter(next);
      next?.list.focus();
    };
    const actions = {
      ArrowLeft: () => move(index - 1),
      ArrowRight: () => move(index + 1),
      ArrowUp: () => cross(-1),
      ArrowDown: () => cross(1),
      Home: () => move(0),
      End: () => move(last),
      Enter: () => this.#hear(tier, index),
      " ": () => this.#hear(tier, index),
      Escape: stop,
      F2: this.#listeners.onEdit,
      e: this.#listeners.onEdit,
      n: () => this.#listeners.onStep(1),
      p: () => this.#listeners.onStep(-1),
      "+": () => this.#zoom(ZOOM_STEP),
      "=": () => this.#zoom(ZOOM_STEP),
      "-": () => this.#zoom(1 / ZOOM_STEP),
      0: () => this.#zoom(0),
    };
    if (event.ctrlKey || event.metaKey || event.altKey || !actions[event.key]) return;
    event.preventDefault();
    actions[event.key]();
  }

  #onWheel(event) {
    if (!event.ctrlKey && !event.metaKey) return; // A pinch on a touchpad comes with Ctrl.
    event.preventDefault();
    const x = event.clientX - this.#scroller.getBoundingClientRect().left;
    this.#zoom(Math.exp(-Math.max(-40, Math.min(event.deltaY, 40)) / 100), x);
  }

  #redraw(repaint = false) {
    if (repaint) this.#painted = "";
    this.#frame ||= requestAnimationFrame(() => {
      this.#frame = 0;
      if (this.#width) this.#draw();
    });
  }

  #draw() {
    this.#layOut();
    const [start, pixels, width] = [this.#start, this.#pixels, this.#width];
    const end = start + width / pixels;
    if (this.#painted !== `${start} ${end} ${width}`) {
      this.#painted = `${start} ${end} ${width}`;
      drawRuler(this.#part("ruler"), start, end);
      drawWaveform(this.#part("waveform"), this.#sound, start, end);
      drawSpectrogram(this.#part("spectrogram"), this.#sound, start, end);
    }
    for (const tier of this.#tiers.values()) tier.draw(start, end, width);
    const [highlight, playhead] = [this.#part("highlight"), this.#part("playhead")];
    highlight.hidden = !this.#selection;
    if (this.#selection) {
      const span = this.#dragged ?? this.#selection;
      highlight.classList.toggle("movable", Boolean(span.word) && span.mark !== "unspoken");
      highlight.style.left = `${(span.start - start) * pixels}px`;
      highlight.style.width = `${(span.end - span.start) * pixels}px`;
    }
    playhead.hidden = this.#time === null;
    playhead.style.left = `${(this.#time - start) * pixels}px`;
  }
}
