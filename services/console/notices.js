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

  /** Like `guard`, for work that the user did not ask for. It clears only its own failure. */
  report(work) {
    let failed = false;
    return async (...given) => {
      try {
        await work(...given);
        if (failed) this.clear();
        failed = false;
      } catch (error) {
        this.fail(error);
        failed ||= error.name !== "AbortError";
      }
    };
  }

  /** Makes a form's handler of `work`, during which its `button` does nothing. */
  submit(button, work) {
    return this.guard(async (event) => {
      event.preventDefault();
      if (button.ariaDisabled) return;
      button.ariaDisabled = "true"; // Not `disabled`, which would drop the keyboard's focus.
      try {
        await work();
      } finally {
        button.ariaDisabled = null;
      }
    });
  }

  #show(selector, text) {
    const place = this.#view.querySelector(selector);
    if (place.textContent !== text) place.textContent = text;
  }
}
