// The choice among a server's models.

import { call } from "./api.js";
import { fillSelect } from "./dom.js";

export async function listModels(select, kind, wanted = select.value) {
  const lists = [kind].flat().map((kind) => call("Recognizer/ListModels", { kind }));
  const models = (await Promise.all(lists)).flatMap((list) => list.models);
  const choices = models.map(({ name }) => [name, name]);
  fillSelect(select, choices, wanted, models.find((model) => model.isDefault)?.name);
  select.parentElement.hidden = !models.length;
  return models;
}
