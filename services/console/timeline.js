// A recording in time: what is in sight, what is selected and what is playing.

import { byId, element, icon, percent } from "./dom.js";
import { play, stop } from "./player.js";
import { clock, drawRuler } from "./ruler.js";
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
  #onTime;

  /** `onTime` follows the playhead. */
  constructor(onTime) {
    this.#onTime = onTime;
    const tier = (name) => new Tier(this.#part(name), (chosen, index) => this.#hear(chosen, index));
    this.tiers = { words: tier("words"), phones: tier("phones"), events: tier("events") };
    for (const each of Object.values(this.tiers)) {
      each.list.onkeydown = (event) => this.#onKey(event, each);
      each.list.onfocus = () => {
        if (each.selected === null && each.list.matches(":focus-visible")) this.#enter(each);
      };
    }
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
    for (const name of Object.keys(this.tiers)) this.showSpans(name, []);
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

  showSpans(name, spans) {
    const tier = this.tiers[name];
    const kept = tier.spans[tier.selected] === spans[tier.selected];
    if (tier.selected !== null && !kept) this.#select(null);
    tier.show(spans);
    this.#duration = Math.max(this.#duration, spans.at(-1)?.end ?? 0);
    this.#redraw();
  }

  hearWordAt(time) {
    this.#hear(this.tiers.words, indexAt(this.tiers.words.spans, time));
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

  #select(tier, index) {
    for (const each of Object.values(this.tiers)) each.selected = null;
    const span = (this.#selection = tier?.spans[index] ?? null);
    byId("selection").replaceChildren(...(span ? describe(span) : []));
    if (span) {
      tier.selected = index;
      this.#reveal(span.start, span.end);
    }
    this.#redraw();
  }

  #enter(tier) {
    const time = this.#selection ? this.#selection.start + 1e-3 : this.#start;
    this.#select(tier, Math.min(indexAt(tier.spans, time), tier.spans.length - 1));
  }

  #hear(tier, index) {
    this.#select(tier, index);
    if (this.#selection) this.#play(this.#selection.start, this.#selection.end);
  }

  #play(start, end = undefined) {
    if (!this.#sound || this.#live) return;
    play(this.#sound, start, end, (time) => {
      if ((time === null) !== (this.#time === null)) this.#showPlaying(time !== null);
      this.#time = time;
      if (time !== null && end === undefined) this.#reveal(time, time);
      this.#onTime(time);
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
      const filled = Object.values(this.tiers).filter(({ spans }) => spans.length);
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
    for (const tier of Object.values(this.tiers)) tier.draw(start, end, width);
    const [highlight, playhead] = [this.#part("highlight"), this.#part("playhead")];
    highlight.hidden = !this.#selection;
    if (this.#selection) {
      highlight.style.left = `${(this.#selection.start - start) * pixels}px`;
      highlight.style.width = `${(this.#selection.end - this.#selection.start) * pixels}px`;
    }
    playhead.hidden = this.#time === null;
    playhead.style.left = `${(this.#time - start) * pixels}px`;
  }
}

function describe({ label, start, end, confidence }) {
  const facts = [`at ${clock(start, 2)}`, `${Math.round(1000 * (end - start))} ms`];
  if (confidence !== undefined) facts.push(`confidence ${percent(confidence)}`);
  return [element("b", {}, label), facts.join(" · ")];
}
