// What a view tells its user, aloud as well for a screen reader.

export class Notices {
  #view;

  constructor(view) {
    this.#view = view;
  }

  say(text) {
    this.#show(".status", text);
  }

  fail(error) {
    if (error.name === "AbortError") return;
    this.#show(
      ".problem",
      error.message.replace(/^[a-z]/, (letter) => letter.toUpperCase()),
    );
  }

  clear() {
    this.#show(".problem", "");
  }

  /** `effects` says, for each service that the view uses, what is lost without it. */
  missing(services, effects) {
    const sentences = Object.entries(effects)
      .filter(([service]) => !services.includes(service))
      .map(([service, effect]) => `This server does not host the ${service}, so ${effect}.`);
    this.#show(".absent", sentences.join(" "));
  }

  /** Makes a handler of `work`, which shows its failure in place of the last one. */
  guard(work) {
    return async (...given) => {
      this.clear();
      try {
        await work(...given);
      } catch (error) {
        this.fail(error);
      }
    };
  }

  #show(selector, text) {
    const place = this.#view.querySelector(selector);
    if (place.textContent !== text) place.textContent = text;
  }
}
