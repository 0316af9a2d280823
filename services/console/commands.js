// The view that enrols voice commands and listens for them.

import { inConsoleTerms } from "./api.js";
import { byId, element } from "./dom.js";
import { discard, startJob, upload, watchJob } from "./jobs.js";
import { Recorder, stopRecording } from "./microphone.js";
import { listModels } from "./models.js";
import { Notices } from "./notices.js";
import { Sound } from "./sound.js";
import { Shelf } from "./storage.js";
import { CommandRow } from "./takes.js";

const MOST_VERDICTS = 6;
const FIRST_COMMANDS = ["lights on", "play music"];

export function commandsView({ services }) {
  const [trains, recognises] = ["Trainer", "Recognizer"].map((name) => services.includes(name));
  const notices = new Notices(byId("commands-view"));
  const recorder = new Recorder(byId("listen"), "Listen");
  const model = byId("commands-model");
  const rows = new Set();
  const shelf = new Shelf("commands", (error) => notices.fail(error));
  // The job of the last enrolment. Its model holds these very commands, so it is replaced unasked.
  let ownJob = null;

  function keep() {
    const commands = [...rows].map(({ name, takes }) => ({
      name,
      takes: takes.map(({ rate, samples }) => ({ rate, samples })),
    }));
    shelf.keep({ commands, model: byId("enrol-name").value });
  }

  async function restore() {
    const { commands = FIRST_COMMANDS.map((name) => ({ name, takes: [] })), model } =
      await shelf.load();
    if (model) byId("enrol-name").value = model;
    for (const { name, takes } of commands) {
      const row = addRow(name);
      for (const { rate, samples } of takes) {
        const sound = new Sound(rate);
        sound.append(samples);
        row.add(sound);
      }
    }
  }

  function addRow(name) {
    const row = new CommandRow(name, notices, keep, () => {
      rows.delete(row);
      keep();
      byId("add-command").focus();
    });
    rows.add(row);
    byId("command-list").append(row.item);
    return row;
  }

  async function enrol() {
    const recorded = [...rows].filter((row) => row.takes.length);
    if (!recorded.length) throw new Error("Record a few takes of a command first.");
    if (recorded.some((row) => !row.name)) throw new Error("Give each command a name.");
    const name = byId("enrol-name").value.trim();
    byId("enrol-warnings").replaceChildren();
    notices.say("Sending the takes…");
    let job = await startEnrolment(name, recorded, ownJob);
    if (!job) return notices.say("Nothing was enrolled.");
    for await (const news of watchJob(job.id)) {
      job = news.job;
      notices.say(news.waiting || "Enrolling…");
      const warnings = news.messages.flatMap((line) => line.match(/^warning: (.*)/s)?.[1] ?? []);
      const items = warnings.map((line) => element("li", {}, inConsoleTerms(line)));
      byId("enrol-warnings").append(...items);
    }
    if (job.state !== "JOB_STATE_SUCCEEDED") {
      throw new Error(inConsoleTerms(job.error) || "The job was cancelled.");
    }
    ownJob = job.id;
    if (recognises) await offerModels(name);
    notices.say(job.summary);
  }

  async function offerModels(wanted) {
    await listModels(model, "commands", wanted);
    byId("listen").disabled = !model.length;
    showVerdict(model.length ? "Press Listen, and say a command." : "Enrol some commands first.");
  }

  function showVerdict(text, match = false) {
    byId("verdict").textContent = text;
    byId("verdict").classList.toggle("match", match);
  }

  async function listen() {
    const config = { config: { model: model.value }, endpointing: { endSilence: "0.5s" } };
    const onSegment = ({ text, words, endReason }) => {
      if (words.length) showVerdict(text, true);
      else if (endReason === "END_REASON_END_OF_SPEECH") showVerdict("That was no command.");
      for (const { span } of words) {
        const confidence = element("span", { className: "hint" }, span.confidence.toFixed(2));
        byId("verdicts").prepend(element("li", {}, element("span", {}, span.label), confidence));
        byId("verdicts").children[MOST_VERDICTS]?.remove();
      }
    };
    showVerdict("Listening…");
    byId("verdicts").replaceChildren();
    await recorder.recognise(config, onSegment).catch((error) => {
      showVerdict("Listening failed.");
      throw error;
    });
    if (byId("verdict").textContent === "Listening…") showVerdict("No command was heard.");
  }

  notices.missing(services, {
    Trainer: "commands cannot be enrolled",
    Recognizer: "commands cannot be tried",
  });
  byId("enrolment").hidden = !trains;
  byId("trial").hidden = !recognises;
  restore();
  byId("enrol-name").oninput = keep;
  byId("add-command").onclick = () => addRow("").item.firstChild.focus();
  byId("listen").onclick = notices.guard(() => (recorder.active ? recorder.stop() : listen()));
  byId("enrol-form").onsubmit = notices.submit(byId("enrol"), () =>
    enrol().catch((error) => {
      notices.say("");
      throw error;
    }),
  );

  return notices.report(async (visit, wanted) => {
    visit.onabort = stopRecording;
    if (recognises) await offerModels(wanted);
  });
}

/** The takes go up as a corpus that lasts only until the job has it. */
async function startEnrolment(model, rows, ownJob) {
  const takes = rows.flatMap((row, r) =>
    row.takes.map((sound, t) => [`command-${r + 1}-take-${t + 1}.wav`, row.name, sound]),
  );
  const manifest = takes.map(([audio, text]) => `${JSON.stringify({ audio, text })}\n`);
  const corpus = await upload([
    ["takes.jsonl", new Blob(manifest)],
    ...takes.map(([path, , sound]) => [path, sound.toWav(path)]),
  ]);
  try {
    const task = { enrollment: { corpus: { corpus, path: "takes.jsonl" } } };
    return await startJob(model, task, ownJob);
  } finally {
    await discard(corpus);
  }
}
