// The form that uploads a folder, shows its check, and starts training on it.

import { inConsoleTerms, seconds, stream } from "./api.js";
import { byId, copyWith, counted, element, fillSelect } from "./dom.js";
import { discard, startJob, upload } from "./jobs.js";
import { guardLeaving } from "./storage.js";

const MOST_PROBLEMS = 100;
const MOST_WORDS = 20;

/** `onStart` is called when a job has been started. */
export function corpusForm(notices, onStart) {
  const [language, kind, speaker] = ["language", "kind", "speaker"].map((id) =>
    byId(`train-${id}`),
  );
  const say = (text) => (byId("corpus-status").textContent = text);
  // The uploaded folder, `{ name, folder }`, and whether its check found something to train on.
  let corpus = null;
  let usable = false;
  let work = new AbortController();
  let uploading = false;
  let checking = Promise.resolve();

  /** A folder that cannot be uploaded leaves the one before it in place. */
  async function choose(files) {
    const [folder] = files[0]?.webkitRelativePath.split("/") ?? [];
    const paths = files
      .map((file) => [file.webkitRelativePath.slice(folder.length + 1), file])
      .filter(([path]) => !/(^|\/)\./.test(path));
    if (!paths.length) throw new Error("That folder has no files.");
    const { signal } = restart();
    const megabytes = paths.reduce((sum, [, file]) => sum + file.size, 0) / 1e6;
    say(`Uploading ${counted(paths.length, "file")} (${megabytes.toFixed(1)} MB) of ${folder}…`);
    uploading = true;
    try {
      const name = await upload(paths, signal);
      if (corpus) discard(corpus.name);
      corpus = { name, folder };
    } catch (error) {
      if (!signal.aborted) say(corpus ? `The folder is still ${corpus.folder}.` : "");
      throw error;
    } finally {
      if (!signal.aborted) uploading = false;
    }
    byId("train-name").value = folder;
    await (checking = check());
  }

  function restart() {
    work.abort();
    return (work = new AbortController());
  }

  async function check() {
    const { signal } = restart();
    const request = { corpus: { corpus: corpus.name }, language: language.value.trim() };
    const parts = [];
    usable = false;
    byId("corpus-report").hidden = true;
    say(`Checking ${corpus.folder}…`);
    try {
      for await (const { report } of stream("Trainer/CheckCorpus", request, signal)) {
        parts.push(report);
      }
    } catch (error) {
      if (!signal.aborted) say("");
      error.message &&= plain(error.message);
      throw error;
    }
    show((list) => parts.flatMap((part) => part[list]));
  }

  const plain = (message) => inConsoleTerms(message).replaceAll(corpus.name, corpus.folder);

  function show(all) {
    const [utterances, problems, unknown] = ["utterances", "problems", "unknownWords"].map(all);
    const good = utterances.filter((utterance) => utterance.usable);
    const minutes = good.reduce((sum, { duration }) => sum + seconds(duration), 0) / 60;
    const speakers = [...new Set(good.flatMap((utterance) => utterance.speaker ?? []))].sort();
    const errors = problems.filter(({ isError }) => isError).length;
    const facts = [
      `${good.length} of ${counted(utterances.length, "utterance")} usable`,
      `${minutes.toFixed(1)} minutes`,
      speakers.length && counted(speakers.length, "speaker"),
      counted(errors, "error"),
      counted(problems.length - errors, "warning"),
    ];
    const summary = `${corpus.folder}: ${facts.filter(Boolean).join(", ")}.`;
    const lines = problems.map(({ utterance, message }) =>
      plain(utterance ? `${utterance}: ${message}` : message),
    );
    byId("corpus-problems").replaceChildren(
      ...lines
        .slice(0, MOST_PROBLEMS)
        .map((line, i) => element("li", { className: problems[i].isError ? "error" : "" }, line)),
    );
    const words = unknown.slice(0, MOST_WORDS).map(({ word }) => word);
    const notes = [
      errors && "Training leaves out what has an error.",
      lines.length > MOST_PROBLEMS && `Copy has all ${lines.length} problems.`,
      words.length &&
        `Pronunciations are guessed for ${counted(unknown.length, "word")}: ${words.join(", ")}` +
          (unknown.length > words.length ? "…" : "."),
    ];
    byId("corpus-notes").textContent = notes.filter(Boolean).join(" ");
    copyWith(byId("copy-report"), notices, () => [summary, ...lines].join("\n"));
    fillSelect(speaker, [...speakers.map((name) => [name, name]), ["all", "All of them"]]);
    showKind();
    usable = good.length > 0;
    byId("train").disabled = !usable;
    byId("corpus-report").hidden = false;
    say(summary);
  }

  function showKind() {
    speaker.parentElement.hidden = kind.value !== "voice" || speaker.length < 3;
  }

  async function train() {
    await checking;
    if (!usable || uploading) return;
    const name = byId("train-name").value.trim();
    const task = { corpus: { corpus: corpus.name }, language: language.value.trim() };
    if (!speaker.parentElement.hidden) task.speaker = speaker.value;
    if (await startJob(name, { [kind.value]: task })) await onStart();
  }

  guardLeaving(() => uploading);
  kind.onchange = showKind;
  language.onchange = notices.guard(() => corpus && !uploading && (checking = check()));
  byId("choose-folder").onclick = () => byId("folder").click();
  byId("folder").onchange = notices.guard(({ target }) => {
    const files = [...target.files];
    target.value = ""; // Or the same folder could not be chosen again.
    return choose(files);
  });
  byId("train-form").onsubmit = notices.submit(byId("train"), train);
}
