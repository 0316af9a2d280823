// The view that enrols voice commands and listens for them.

import { call, form, stream } from "./api.js";
import { byId, element } from "./dom.js";
import { Recorder, stopRecording } from "./microphone.js";
import { listModels } from "./models.js";
import { Notices } from "./notices.js";
import { CommandRow } from "./takes.js";

const MOST_VERDICTS = 6;

export function commandsView(services) {
  const [trains, recognises] = ["Trainer", "Recognizer"].map((name) => services.includes(name));
  const notices = new Notices(byId("commands-view"));
  const recorder = new Recorder(byId("listen"), "Listen");
  const model = byId("commands-model");
  const rows = new Set();
  // The names of the models that this page has made, and so may replace without asking.
  const own = new Set();

  function addRow(name) {
    const row = new CommandRow(name, notices, () => {
      rows.delete(row);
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
    let job = await startEnrolment(name, recorded, own.has(name) || byId("replace").checked);
    notices.say("Enrolling…");
    for await (const news of stream("Trainer/WatchJob", { id: job.id })) {
      job = news.job;
      const warnings = news.messages.flatMap((line) => line.match(/^warning: (.*)/s)?.[1] ?? []);
      byId("enrol-warnings").append(...warnings.map((line) => element("li", {}, line)));
    }
    if (job.state !== "JOB_STATE_SUCCEEDED") throw new Error(job.error || "The job was cancelled.");
    own.add(name);
    byId("replace").checked = false;
    byId("replace-choice").hidden = true;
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
    try {
      await recorder.recognise(config, onSegment);
    } finally {
      if (byId("verdict").textContent === "Listening…") showVerdict("No command was heard.");
    }
  }

  notices.missing(services, {
    Trainer: "commands cannot be enrolled",
    Recognizer: "commands cannot be tried",
  });
  byId("enrolment").hidden = !trains;
  byId("trial").hidden = !recognises;
  ["lights on", "play music"].forEach(addRow);
  byId("add-command").onclick = () => addRow("").item.firstChild.focus();
  byId("listen").onclick = notices.guard(() => (recorder.active ? recorder.stop() : listen()));
  byId("enrol-form").onsubmit = notices.guard(async (event) => {
    event.preventDefault();
    if (byId("enrol").ariaDisabled) return;
    byId("enrol").ariaDisabled = "true"; // Not `disabled`, which would drop the keyboard's focus.
    try {
      await enrol();
    } catch (error) {
      notices.say("");
      if (error.code === "already_exists") byId("replace-choice").hidden = false;
      throw error;
    } finally {
      byId("enrol").ariaDisabled = null;
    }
  });

  return notices.guard(async (visit) => {
    visit.onabort = stopRecording;
    if (recognises) await offerModels();
  });
}

/** The takes go up as a corpus that lasts only until the job has it. */
async function startEnrolment(model, rows, replace) {
  const name = `console-${crypto.getRandomValues(new Uint32Array(2)).join("-")}`;
  const takes = rows.flatMap((row, r) =>
    row.takes.map((sound, t) => [`command-${r + 1}-take-${t + 1}.wav`, row.name, sound]),
  );
  const manifest = takes.map(([audio, text]) => `${JSON.stringify({ audio, text })}\n`);
  const files = [
    ["takes.jsonl", new Blob(manifest)],
    ...takes.map(([path, , sound]) => [path, sound.toWav(path)]),
  ];
  const steps = files.flatMap(([path, data]) => [
    ["path", path],
    ["data", data],
  ]);
  await call(
    "Trainer/UploadCorpus",
    form(["header", { name, temporary: true }], ...steps, ["finish", {}]),
  );
  try {
    const task = { enrollment: { corpus: { corpus: name, path: "takes.jsonl" } } };
    return (await call("Trainer/StartJob", { model, task, replace })).job;
  } finally {
    await call("Trainer/DeleteCorpus", { name }).catch(() => {}); // It expires by itself, too.
  }
}
