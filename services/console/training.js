// The view that follows training jobs.

import { call, stream } from "./api.js";
import { byId, element, percent } from "./dom.js";
import { Notices } from "./notices.js";

const BUSY_POLL_MS = 1000;
const IDLE_POLL_MS = 4000;
const KINDS = {
  acoustic: "Speech model",
  adaptation: "Adapted speech model",
  lm: "Language model",
  g2p: "Pronunciations",
  diacritics: "Diacritics",
  stress: "Stress",
  syllables: "Syllables",
  enrollment: "Voice commands",
  events: "Event detector",
};

export function trainingView(services) {
  const notices = new Notices(byId("training-view"));
  const cards = new Map();
  notices.missing(services, { Trainer: "it has no jobs to show" });

  // Cards stay in place as they change, so that the focus and an open log do too.
  function show(jobs) {
    byId("no-jobs").hidden = jobs.length > 0;
    const listed = new Set(jobs.map(({ id }) => id));
    for (const [id, card] of cards) {
      if (!listed.has(id) && cards.delete(id)) card.item.remove();
    }
    jobs.forEach((job, place) => {
      if (!cards.has(job.id)) {
        cards.set(job.id, new JobCard(job, notices));
        byId("jobs").insertBefore(cards.get(job.id).item, byId("jobs").children[place]);
      }
      cards.get(job.id).show(job);
    });
  }

  return async (visit) => {
    let failed = true;
    while (services.includes("Trainer") && !visit.aborted) {
      let jobs = [];
      try {
        if (!document.hidden) show((jobs = (await call("Trainer/ListJobs", {}, visit)).jobs));
        if (failed) notices.clear();
        failed = false;
      } catch (error) {
        notices.fail(error);
        failed = true;
      }
      const pause = jobs.some((job) => !job.finishTime) ? BUSY_POLL_MS : IDLE_POLL_MS;
      await new Promise((resume) => setTimeout(resume, pause));
    }
  };
}

class JobCard {
  #badge = element("span");
  #progress = element("progress");
  #outcome = element("p", { className: "outcome" });
  #cancel = element("button", {}, "Cancel");
  #summary = element("summary", { className: "label" }, "Log");
  #log = element("pre", { tabIndex: 0 });
  #watch = new AbortController();
  #state = null;
  #notices;

  constructor({ id, model, task = {}, createTime }, notices) {
    this.#notices = notices;
    this.#progress.ariaLabel = `Progress of ${model}`;
    this.#cancel.ariaLabel = `Cancel ${model}`;
    this.#cancel.onclick = notices.guard(async () => {
      if (!confirm(`Cancel the training of ${model}?`)) return;
      this.#summary.focus();
      this.show((await call("Trainer/CancelJob", { id })).job);
    });
    // Logs share a name so that one is open at a time: a browser allows only six connections.
    const details = element("details", { name: "log" }, this.#summary, this.#log);
    details.ontoggle = notices.guard(() => (details.open ? this.#follow(id) : this.#watch.abort()));
    const [kind = "Unknown kind"] = Object.keys(task);
    const started = new Date(createTime).toLocaleString([], {
      dateStyle: "medium",
      timeStyle: "short",
    });
    const about = element(
      "p",
      { className: "hint" },
      `${KINDS[kind] ?? kind} · ${started} · ${id}`,
    );
    const title = element("div", { className: "grow" }, element("h2", {}, model), about);
    const head = element("div", { className: "row" }, title, this.#badge, this.#cancel);
    this.item = element(
      "li",
      { className: "card stack" },
      head,
      this.#progress,
      this.#outcome,
      details,
    );
  }

  show({ model, state, stage, fraction, summary, error, finishTime }) {
    const word = state.replace("JOB_STATE_", "").toLowerCase();
    if (this.#state && this.#state !== word) this.#notices.say(`${model}: ${word}`);
    this.#state = this.#badge.textContent = word;
    this.#badge.className = `badge ${word}`;
    this.#progress.value = fraction;
    this.#progress.hidden = this.#cancel.hidden = Boolean(finishTime);
    const outcome = finishTime
      ? summary || error
      : [percent(fraction), stage].filter(Boolean).join(" · ");
    if (this.#outcome.textContent !== outcome) this.#outcome.textContent = outcome;
  }

  async #follow(id) {
    const { signal } = (this.#watch = new AbortController());
    this.#log.textContent = "";
    for await (const { job, messages } of stream("Trainer/WatchJob", { id }, signal)) {
      this.show(job);
      this.#log.append(messages.map((line) => `${line}\n`).join(""));
      this.#log.scrollTop = this.#log.scrollHeight;
    }
  }
}
