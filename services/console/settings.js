// The Speech view's choices of model, language and speakers, and the requests that they make.

import { byId, fillSelect } from "./dom.js";
import { languageName, listModels } from "./models.js";

const primary = (code = "") => code.split(/[-_]/)[0];

export class Settings {
  #model = byId("speech-model");
  #language = byId("speech-language");
  #speakers = byId("speakers");
  #offered = [];
  #whisperLanguages;

  constructor(whisperLanguages, onChange, onSpeakers) {
    this.#whisperLanguages = whisperLanguages;
    this.#speakers.onchange = onSpeakers;
    this.#model.onchange = () => {
      if (!this.#knows(this.#chosen)) this.#language.value = "";
      onChange();
    };
    this.#language.onchange = () => {
      const fit = [this.#chosen, ...this.#offered].find((model) => this.#knows(model));
      if (fit) this.#model.value = fit.name;
      onChange();
    };
  }

  async refresh(wanted) {
    this.#offered = await listModels(this.#model, ["whisper", "speech"], wanted);
    const own = this.#offered.map(({ language }) => primary(language)).filter(Boolean);
    const languages = [...new Set([...own, ...this.#whisperLanguages])]
      .map((code) => [code, languageName(code)])
      .sort(([, a], [, b]) => a.localeCompare(b));
    fillSelect(
      this.#language,
      [["", "Automatic"], ...languages],
      wanted ? "" : this.#language.value,
    );
    byId("speech-settings").hidden = false;
  }

  /** Chooses this model, if the server has it. */
  prefer(name) {
    if (!this.#offered.some((model) => model.name === name)) return;
    [this.#model.value, this.#language.value] = [name, ""];
  }

  get recognition() {
    return { model: this.#model.value, language: this.#language.value };
  }

  /** What tells speakers apart. It needs the whole recording. */
  get diarisation() {
    const { value } = this.#speakers;
    return value ? { diarize: true, speakers: Number(value) || undefined } : {};
  }

  /** Whisper does not align, so a speech model of the language does, or else the default one. */
  alignment(heardLanguage) {
    const chosen = this.#chosen;
    const own = chosen?.kind === "speech";
    const language = this.#language.value || (own ? "" : primary(heardLanguage));
    const fits = (model) => model.kind === "speech" && primary(model.language) === language;
    const model = own ? chosen : this.#offered.find((each) => each.isDefault && fits(each));
    const aligner = model ?? (language ? this.#offered.find(fits) : undefined);
    const foreign = language && !(aligner && fits(aligner));
    const options = { exact: byId("exact").checked, language: foreign ? language : undefined };
    return { model: aligner?.name, options };
  }

  get #chosen() {
    return this.#offered.find(({ name }) => name === this.#model.value);
  }

  #knows(model) {
    const { value } = this.#language;
    return !value || model?.kind === "whisper" || primary(model?.language) === value;
  }
}
