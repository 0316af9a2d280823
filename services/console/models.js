// A server's models: the choice among them, and what to call them.

import { call } from "./api.js";
import { fillSelect } from "./dom.js";

const KINDS = {
  speech: "speech model",
  whisper: "Whisper model",
  voice: "voice",
  commands: "voice commands",
  events: "event detector",
  ngram: "language model",
};
// The view in which a model of each kind is used.
const VIEWS = { speech: "speech", whisper: "speech", voice: "text", commands: "commands" };
const LANGUAGES = new Intl.DisplayNames("en", { type: "language" });

export const kindName = (kind) => KINDS[kind] ?? `${kind} model`;

/** The address that opens a view with this model chosen, if a view uses its kind. */
export const addressOf = (kind, name) =>
  VIEWS[kind] && `#${VIEWS[kind]}/${encodeURIComponent(name)}`;

export function languageName(code) {
  try {
    return LANGUAGES.of(code.replace("_", "-"));
  } catch {
    return code;
  }
}

export async function listModels(select, kind, wanted) {
  const lists = [kind].flat().map((kind) => call("Recognizer/ListModels", { kind }));
  const models = (await Promise.all(lists)).flatMap((list) => list.models);
  offerModels(select, models, wanted);
  return models;
}

export function offerModels(select, models, wanted = select.value) {
  const choices = models.map(({ name }) => [name, name]);
  fillSelect(select, choices, wanted, models.find((model) => model.isDefault)?.name);
  select.parentElement.hidden = !models.length;
}
