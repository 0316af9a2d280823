// One command's row: its name and its recorded takes.

import { counted, element, icon } from "./dom.js";
import { Recorder } from "./microphone.js";
import { play } from "./player.js";
import { peakOf, Sound } from "./sound.js";
import { drawWaveform } from "./waveform.js";

const LONGEST_SECONDS = 6;
const PAUSE_SECONDS = 0.7;
const LEAST_SPEECH_PEAK = 0.03;

export class CommandRow {
  takes = [];
  #name = element("input", { dir: "auto", ariaLabel: "Command", placeholder: "Its name" });
  #list = element("ul", { className: "takes row", ariaLabel: "Takes" });
  #button = element("button");
  #recorder = new Recorder(this.#button, "Record");
  #notices;
  #onChange;

  constructor(name, notices, onChange, onRemove) {
    this.#notices = notices;
    this.#onChange = this.#name.oninput = onChange;
    this.#name.value = name;
    this.#button.onclick = notices.guard(() =>
      this.#recorder.active ? this.#recorder.stop() : this.#record(),
    );
    const remove = iconButton("Remove this command", icon("cross"), () => {
      const question = `Remove “${this.name}” and its ${counted(this.takes.length, "take")}?`;
      if (this.takes.length && !confirm(question)) return;
      this.#recorder.stop();
      this.item.remove();
      onRemove(this);
    });
    this.item = element("li", {}, this.#name, this.#button, remove, this.#list);
  }

  get name() {
    return this.#name.value.trim();
  }

  /** A take ends by itself at the first pause after speech. */
  async #record() {
    let sound;
    let loudAt = Infinity;
    await this.#recorder.record((rate) => {
      sound = new Sound(rate);
      this.#notices.say(`Say “${this.name || "the command"}” now.`);
      return (block) => {
        sound.append(block);
        if (peakOf(block) > Math.max(LEAST_SPEECH_PEAK, sound.peak / 6)) loudAt = sound.duration;
        if (sound.duration > Math.min(loudAt + PAUSE_SECONDS, LONGEST_SECONDS))
          this.#recorder.stop();
      };
    });
    if (sound.duration) this.add(sound);
    this.#onChange();
    this.#notices.say(`${counted(this.takes.length, "take")} of “${this.name}”.`);
  }

  add(sound) {
    const canvas = element("canvas");
    const number = this.takes.push(sound);
    const remove = iconButton(`Remove take ${number}`, icon("cross"), () => {
      this.takes.splice(this.takes.indexOf(sound), 1);
      item.remove();
      this.#onChange();
      this.#button.focus();
    });
    const item = element(
      "li",
      {},
      iconButton(`Play take ${number}`, canvas, () => play(sound)),
      remove,
    );
    this.#list.append(item);
    // It has no size while its view is hidden.
    new ResizeObserver(() => drawWaveform(canvas, sound, 0, sound.duration)).observe(canvas);
  }
}

function iconButton(ariaLabel, picture, onclick) {
  return element("button", { className: "quiet", ariaLabel, title: ariaLabel, onclick }, picture);
}
