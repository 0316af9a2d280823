// The view that starts and follows training jobs.

import { call, inConsoleTerms, stream } from "./api.js";
import { corpusForm } from "./corpus.js";
import { byId, dated, element, percent } from "./dom.js";
import { waitingFor } from "./jobs.js";
import { addressOf } from "./models.js";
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
  voice: "Voice",
};
// The kind of model that a task makes, where a view can use it.
const MAKES = { acoustic: "speech", adaptation: "speech", enrollment: "commands", voice: "voice" };

export function trainingView({ services }) {
  const notices = new Notices(byId("training-view"));
  const cards = new Map();
  notices.missing(services, { Trainer: "it cannot train" });
  byId("train-card").hidden = !services.includes("Trainer");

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
      cards.get(job.id).show(job, waitingFor(jobs));
    });
  }

  let busy = false;
  let wake = () => {};
  const poll = notices.report(async (visit) => {
    try {
      const { jobs } = await call("Trainer/ListJobs", {}, visit);
      show(jobs);
      busy = jobs.some((job) => !job.finishTime);
      byId("jobs").classList.remove("stale");
    } catch (error) {
      byId("jobs").classList.add("stale");
      throw error;
    }
  });
  corpusForm(notices, () => wake());

  return async (visit) => {
    while (services.includes("Trainer") && !visit.aborted) {
      if (!document.hidden) await poll(visit);
      await new Promise((resume) =>
        setTimeout((wake = resume), busy ? BUSY_POLL_MS : IDLE_POLL_MS),
      );
    }
  };
}

class JobCard {
  #badge = element("span");
  #progress = element("progress");
  #outcome = element("p", { className: "outcome" });
  #cancel = element("button", {}, "Cancel");
  #use = element("a", {}, "Use");
  #waiting = "";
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
    const facts = `${KINDS[kind] ?? kind} · ${dated(createTime)} · ${id}`;
    const about = element("p", { className: "hint" }, facts);
    const href = addressOf(MAKES[kind], model);
    if (href) Object.assign(this.#use, { href, ariaLabel: `Use ${model}` });
    const title = element("div", { className: "grow" }, element("h2", {}, model), about);
    const head = element("div", { className: "row" }, title, this.#badge, this.#cancel, this.#use);
    this.item = element(
      "li",
      { className: "card stack" },
      head,
      this.#progress,
      this.#outcome,
      details,
    );
  }

  show({ model, state, stage, fraction, summary, error, finishTime }, waiting = this.#waiting) {
    this.#waiting = waiting;
    const word = state.replace("JOB_STATE_", "").toLowerCase();
    if (this.#state && this.#state !== word) this.#notices.say(`${model}: ${word}`);
    this.#state = this.#badge.textContent = word;
    this.#badge.className = `badge ${word}`;
    this.#progress.value = fraction;
    this.#progress.hidden = this.#cancel.hidden = Boolean(finishTime);
    this.#use.hidden = word !== "succeeded" || !this.#use.href;
    const progress = [percent(fraction), stage].filter(Boolean).join(" · ");
    const outcome = finishTime
      ? summary || inConsoleTerms(error)
      : (word === "queued" && waiting) || progress;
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
