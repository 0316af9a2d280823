// Uploading a corpus, and starting and awaiting a training job.

import { call, form, stream } from "./api.js";
import { dated } from "./dom.js";
import { kindName } from "./models.js";
import { uniqueName } from "./storage.js";

/** Stores `[path, blob]` pairs for a day, and returns the corpus's name. */
export async function upload(files, signal) {
  const name = `console-${uniqueName()}`;
  const steps = files.flatMap(([path, data]) => [
    ["path", path],
    ["data", data],
  ]);
  const request = form([["header", { name, temporary: true }], ...steps, ["finish", {}]]);
  await call("Trainer/UploadCorpus", request, signal);
  return name;
}

/** Jobs that were started on it are not disturbed. It would expire by itself, too. */
export const discard = (name) => call("Trainer/DeleteCorpus", { name }).catch(() => {});

/**
 * Starts a job, and returns it; or null if the user keeps the model that has the name. The model
 * that the job `ownJob` made is replaced without a question.
 */
export async function startJob(model, task, ownJob) {
  const named = (name) => name === model.normalize();
  if ((await unfinishedJobs()).some((job) => named(job.model))) {
    throw new Error(`A job is already making “${model}”. Choose another name, or cancel that job.`);
  }
  const stored = await findStored(named);
  if (stored && stored.job !== ownJob) {
    const what = `the ${kindName(stored.model.kind)} “${model}” of ${dated(stored.createTime)}`;
    if (!confirm(`Replace ${what}? That cannot be undone.`)) return null;
  }
  const request = { model, task, replace: Boolean(stored), requestId: uniqueName() };
  return (await call("Trainer/StartJob", request)).job;
}

/** Each change of a job until it ends, with what it is `waiting` for while it is queued. */
export async function* watchJob(id) {
  for await (const news of stream("Trainer/WatchJob", { id })) {
    const queued = news.job.state === "JOB_STATE_QUEUED";
    yield { ...news, waiting: queued ? waitingFor(await unfinishedJobs()) : "" };
  }
}

export function waitingFor(jobs) {
  const running = jobs.find(({ state }) => state === "JOB_STATE_RUNNING");
  return running
    ? `Waiting for the job “${running.model}” to end…`
    : "Waiting for the server to start the job…";
}

async function unfinishedJobs() {
  return (await call("Trainer/ListJobs")).jobs.filter((job) => !job.finishTime);
}

async function findStored(named) {
  let pageToken = "";
  do {
    const page = await call("Trainer/ListStoredModels", { pageToken });
    const found = page.models.find(({ model }) => named(model.name));
    if (found) return found;
    pageToken = page.nextPageToken;
  } while (pageToken);
  return null;
}
