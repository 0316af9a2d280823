// One row of spans, as a list box. Only the spans in sight are elements.

import { element } from "./dom.js";
import { indexAt } from "./spans.js";

const LEAST_MEAN_PIXELS = 3;
// Where the spans are too many to show, so many of the marked ones still are.
const MOST_MARKS = 300;
// About the width of a letter. A label that cannot fit is left out, rather than cut.
const LETTER_PIXELS = 7.5;

let made = 0;

export class Tier {
  spans = [];
  selected = null;
  #options = new Map();

  /** `kind` is "speakers", "words", "phones" or "events". */
  constructor(name, kind, onChoose) {
    this.kind = kind;
    this.title = element("span", { title: name }, name);
    this.list = element("div", {
      id: `tier-${++made}`,
      className: `tier ${kind}`,
      role: "listbox",
      ariaLabel: name,
      ariaOrientation: "horizontal",
    });
    this.list.setAttribute("aria-describedby", "keys");
    this.list.onclick = ({ target }) => {
      if (target !== this.list) onChoose(this, target.ariaPosInSet - 1);
    };
  }

  show(spans) {
    this.spans = spans;
    if (this.selected >= spans.length) this.selected = null;
    this.#options.clear();
    this.list.replaceChildren();
    this.list.tabIndex = spans.length ? 0 : -1;
  }

  draw(start, end, width) {
    const scale = width / (end - start);
    const first = indexAt(this.spans, start - 1e-9); // An unspoken word has no length.
    const count = Math.min(indexAt(this.spans, end) + 1, this.spans.length) - first;
    const crowded = count * LEAST_MEAN_PIXELS > width;
    const all = Array.from({ length: count }, (_, i) => first + i);
    const marked = crowded ? all.filter((index) => this.spans[index].mark) : all;
    const every = crowded ? Math.ceil(marked.length / MOST_MARKS) : 1;
    const shown = new Set(marked.filter((_, i) => i % every === 0));
    if (this.selected !== null) shown.add(this.selected);
    this.list.dataset.note = crowded ? "Zoom in to see these" : "";
    for (const [index, option] of this.#options) {
      if (shown.has(index)) continue;
      option.remove();
      this.#options.delete(index);
    }
    for (const index of shown) {
      const span = this.spans[index];
      const option = this.#options.get(index) ?? this.#add(index);
      // A span that is partly out of sight keeps its label in sight.
      const left = Math.max((span.start - start) * scale, -8);
      const pixels = Math.max(Math.min((span.end - start) * scale, width + 8) - left - 1, 1);
      Object.assign(option.style, { left: `${left}px`, width: `${pixels}px` });
      option.classList.toggle("cramped", pixels < LETTER_PIXELS * span.label.length);
      option.ariaSelected = index === this.selected;
    }
    const active = this.#options.get(this.selected);
    if (active) this.list.setAttribute("aria-activedescendant", active.id);
    else this.list.removeAttribute("aria-activedescendant");
  }

  #add(index) {
    const { label, start, end, mark } = this.spans[index];
    const properties = {
      id: `${this.list.id}-${index}`,
      role: "option",
      title: mark ? `${label} (${mark})` : label,
      ariaLabel: `${label}, ${start.toFixed(2)} to ${end.toFixed(2)} seconds${mark ? `, ${mark}` : ""}`,
      ariaPosInSet: index + 1,
      ariaSetSize: this.spans.length,
    };
    const option = element("div", properties, label);
    option.dataset.label = label;
    if (mark) option.dataset.mark = mark;
    this.#options.set(index, option);
    this.list.append(option);
    return option;
  }
}
