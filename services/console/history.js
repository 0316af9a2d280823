// The Speech view's state, with the earlier ones for Undo, kept across reloads.
//
// A state is `{ recording, result, draft, step }`, and is never changed in place. `result` is
// described in words.js, `draft` is the text in the Transcript box, and `step` names what led here.
// `displaced` says that the step took away the user's corrections.
// States share their `recording`, `{ id, name, file, events }`, whose last two fields come late.

import { Shelf } from "./storage.js";

const MOST_STEPS = 200;
const MOST_STORED_STEPS = 20;
const EMPTY = { recording: null, result: null, draft: "", step: "" };

export class History {
  #states = [EMPTY];
  #index = 0;
  #shelf;
  #onChange;

  constructor(onChange, onError) {
    this.#onChange = onChange;
    this.#shelf = new Shelf("speech", onError);
  }

  get present() {
    return this.#states[this.#index];
  }

  /** What Undo would take back, if anything. */
  get undoable() {
    return this.#index ? this.present.step : null;
  }

  get redoable() {
    return this.#states[this.#index + 1]?.step ?? null;
  }

  /** A new step. The first recording cannot be undone, as nothing came before it. */
  push(step, changes) {
    const before = this.#states.slice(0, this.#index + 1).filter((state) => state.recording);
    this.#states = [
      ...before.slice(-MOST_STEPS),
      { ...this.present, displaced: false, ...changes, step },
    ];
    this.#index = this.#states.length - 1;
    this.#changed();
  }

  /** Adds to the last step. */
  amend(changes = {}) {
    this.#states[this.#index] = { ...this.present, ...changes };
    this.#changed();
  }

  /** Goes back with -1, and forward with 1. */
  move(steps) {
    if (!this.#states[this.#index + steps]) return;
    this.#index += steps;
    this.#changed();
  }

  clear() {
    [this.#states, this.#index] = [[EMPTY], 0];
    this.#changed();
  }

  async restore() {
    const { states = [], undone = 0, ...files } = await this.#shelf.load();
    const whole = states.filter(({ recording }) => files[recording.id]);
    for (const { recording } of whole) recording.file = files[recording.id];
    if (!whole.length) return;
    [this.#states, this.#index] = [whole, Math.max(whole.length - 1 - undone, 0)];
    this.#onChange();
  }

  #changed() {
    const isWhole = ({ recording }) => recording?.file;
    const past = this.#states.slice(0, this.#index + 1).filter(isWhole);
    const future = this.#states.slice(this.#index + 1).filter(isWhole);
    const undone = Math.min(future.length, MOST_STORED_STEPS);
    const recent = [...past.slice(-MOST_STORED_STEPS - 1), ...future.slice(0, undone)];
    const [files, bare] = [{}, {}];
    for (const { recording } of recent) {
      files[recording.id] = recording.file;
      bare[recording.id] ??= { ...recording, file: null };
    }
    const states = recent.map((state) => ({ ...state, recording: bare[state.recording.id] }));
    this.#shelf.keep({ states, undone, ...files });
    this.#onChange();
  }
}
