// The calls that are under way for the Speech view.

export class Tasks {
  #running = [];
  #onChange;

  constructor(onChange) {
    this.#onChange = onChange;
  }

  /** What the latest of them says that it is doing, if any runs. */
  get status() {
    return this.#running.findLast((task) => task.status)?.status ?? "";
  }

  /** `work` gets a task: its `signal`, `say(status)`, and `supersede()` to end the earlier ones. */
  async run(status, work) {
    const controller = new AbortController();
    const task = {
      status,
      controller,
      signal: controller.signal,
      say: (text) => {
        task.status = text;
        this.#onChange();
      },
      supersede: () => {
        task.signal.throwIfAborted();
        const earlier = this.#running.slice(0, this.#running.indexOf(task));
        for (const each of earlier) each.controller.abort();
      },
    };
    this.#running.push(task);
    this.#onChange();
    try {
      return await (task.done = work(task));
    } finally {
      this.#running.splice(this.#running.indexOf(task), 1);
      this.#onChange();
    }
  }

  cancel() {
    for (const { controller } of this.#running) controller.abort();
  }

  /** Waits until none runs, and fails if one of them does. */
  async finished() {
    while (this.#running.length) await Promise.all(this.#running.map(({ done }) => done));
  }
}
