// Speaks the Text view's text, and lights each word as it is spoken.

import { call, inConsoleTerms } from "./api.js";
import { byId, element, icon } from "./dom.js";
import { save } from "./files.js";
import { offerModels } from "./models.js";
import { play, stop } from "./player.js";
import { Sound } from "./sound.js";
import { indexAt, toSpan } from "./spans.js";

export class Speaker {
  #select = byId("voice");
  #voices = [];
  #work = null;

  /** `onLanguage` gets the language of a voice that is chosen. */
  constructor(notices, onLanguage) {
    this.#select.onchange = () => {
      this.reset();
      onLanguage(this.language);
    };
    byId("hear").onclick = notices.guard(() => (this.#work ? this.stop() : this.#speak()));
    this.#showBusy(false);
  }

  /** That of the chosen voice, without its region. */
  get language() {
    const voice = this.#voices.find(({ name }) => name === this.#select.value);
    return voice?.language.split(/[-_]/)[0];
  }

  async refresh(wanted) {
    this.#voices = (await call("Synthesizer/ListVoices")).voices;
    offerModels(this.#select, this.#voices, wanted);
    byId("hear").hidden = !this.#voices.length;
    byId("no-voices").hidden = this.#voices.length > 0;
  }

  /** Chooses a voice of this language, if there is one. */
  follow(code) {
    const voice = this.#voices.find(({ language }) => language.split(/[-_]/)[0] === code);
    if (voice && this.language !== code) this.#select.value = voice.name;
  }

  stop() {
    this.#work?.abort();
    this.#work = null;
    stop();
    this.#showBusy(false);
  }

  /** The text has changed, so what was spoken is no longer it. */
  reset() {
    if (this.#work) this.stop();
    byId("spoken-card").hidden = true;
  }

  async #speak() {
    const text = byId("written").value;
    if (!text.trim()) throw new Error("Type a text first.");
    const work = (this.#work = new AbortController());
    const end = () => this.#work === work && this.stop();
    this.#showBusy(true);
    byId("spoken-card").hidden = true;
    try {
      const request = { config: { voice: this.#select.value }, input: { text } };
      const { speech } = await call("Synthesizer/Synthesize", request, work.signal);
      const wav = new Blob([Uint8Array.from(atob(speech.audio), (byte) => byte.charCodeAt(0))]);
      const sound = await Sound.decode(wav, speech.sampleRate).catch(() => null);
      work.signal.throwIfAborted();
      if (!sound?.duration) throw new Error("The voice finds nothing to say in this text.");
      const words = this.#show(text, speech);
      byId("save-speech").onclick = () => save(wav, "speech.wav");
      let lit = null;
      play(sound, 0, sound.duration, (time) => {
        const word = time === null ? null : words[indexAt(words, time)];
        const now = word?.start <= time ? word.shown : null;
        if (now !== lit) {
          lit?.classList.remove("now");
          now?.classList.add("now");
          now?.scrollIntoView({ block: "nearest" });
          lit = now;
        }
        if (time === null) end();
      });
    } catch (error) {
      end();
      throw error;
    }
  }

  /** Shows the text, and returns its words with their times and elements. */
  #show(text, { words, warnings }) {
    const letters = [...text]; // Offsets count code points.
    const paragraph = element("p", { dir: "auto" });
    let read = 0;
    const spans = words.flatMap(({ span, offsets }) => {
      if (!offsets || offsets.start < read) return [];
      const shown = element("span", {}, letters.slice(offsets.start, offsets.end).join(""));
      paragraph.append(letters.slice(read, offsets.start).join(""), shown);
      read = offsets.end;
      return { ...toSpan(span), shown };
    });
    paragraph.append(letters.slice(read).join(""));
    byId("spoken").replaceChildren(paragraph);
    byId("voice-warnings").replaceChildren(
      ...warnings.map((line) => element("li", {}, inConsoleTerms(line))),
    );
    byId("spoken-card").hidden = false;
    return spans;
  }

  #showBusy(busy) {
    byId("hear").replaceChildren(icon(busy ? "stop" : "play"), busy ? "Stop" : "Hear it");
  }
}
