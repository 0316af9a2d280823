// The view that follows a text through the stages of the front end, and speaks it.

import { call } from "./api.js";
import { byId, copyWith, element, fillSelect } from "./dom.js";
import { Notices } from "./notices.js";
import { Shelf } from "./storage.js";
import { Speaker } from "./voice.js";

const STAGES = [
  ["Diacritics", "RESTORE"],
  ["Words", "NORMALIZE"],
  ["Syllables", "SYLLABIFY"],
  ["Stress", "STRESS"],
  ["Phones", "PHONEMIZE"],
];
const EXAMPLES = {
  ro: "Dl. Pop a platit 22 lei pentru o carte in Brasov.",
  en: "Dr. Lee paid $5.50 for a book on May 3rd.",
};
const TYPING_PAUSE_MS = 250;
const MOST_GLOSSES = 200;

export function textView({ services }) {
  const [hosted, speaks] = ["TextFrontend", "Synthesizer"].map((name) => services.includes(name));
  const notices = new Notices(byId("text-view"));
  const [written, language] = [byId("written"), byId("language")];
  let work = new AbortController();
  let timer = 0;
  let restored = false;
  const shelf = new Shelf("text", (error) => notices.fail(error));
  const speaker = new Speaker(notices, (code) => {
    if (code === language.value || ![...language].some(({ value }) => value === code)) return;
    language.value = code;
    offerExample();
  });

  /** The analysis of an earlier text is dimmed meanwhile, and goes if there is none of this one. */
  const analyse = notices.guard(async () => {
    work.abort();
    const { signal } = (work = new AbortController());
    let shown = false;
    try {
      if (hosted && written.value.trim()) shown = await showAnalysis(written.value, signal);
    } finally {
      if (!signal.aborted) {
        Object.assign(byId("analysis"), { hidden: !shown, inert: false });
        if (!shown) notices.say("");
      }
    }
  });

  async function showAnalysis(text, signal) {
    const run = async (stage, more = { omitTokens: true }) => {
      const config = { language: language.value, restore: "RESTORE_MODE_AUTO", ...more };
      const request = { config: { ...config, stage: `TEXT_STAGE_${stage}` }, input: { text } };
      return (await call("TextFrontend/Analyze", request, signal)).analysis;
    };
    // The first loads the language, and shows any fault once.
    const { sentences, unpronounced } = await run("PHONEMIZE", {});
    const [ssml, ...outputs] = await Promise.all([
      run("PHONEMIZE", { omitTokens: true, ssmlOutput: true }),
      ...STAGES.map(([, stage]) => run(stage).catch((error) => ({ error }))),
    ]);
    signal.throwIfAborted();
    const rows = STAGES.map(([title], i) =>
      row(title, outputs[i], i ? "" : text, language.value, notices),
    );
    const tokens = sentences.flatMap((sentence) => sentence.tokens).filter((t) => t.words.length);
    byId("stages").replaceChildren(...rows);
    byId("glosses").replaceChildren(...tokens.slice(0, MOST_GLOSSES).map(gloss));
    byId("ssml").textContent = ssml.output;
    written.lang = byId("glosses").lang = language.value;
    notices.say(unpronounced.length ? `No phones for: ${unpronounced.join(", ")}` : "");
    return true;
  }

  function changed() {
    work.abort();
    speaker.reset();
    byId("analysis").inert = true;
    shelf.keep({ text: written.value, language: language.value });
  }

  function offerExample() {
    if (!written.value || Object.values(EXAMPLES).includes(written.value)) {
      written.value = EXAMPLES[language.value] ?? "";
    }
    changed();
    analyse();
  }

  notices.missing(services, {
    TextFrontend: "it cannot analyse text",
    Synthesizer: "it cannot speak",
  });
  byId("text-view").querySelector(".body").hidden = !hosted && !speaks;
  language.parentElement.hidden = !hosted;
  copyWith(byId("copy-ssml"), notices, () => byId("ssml").textContent);
  language.onchange = () => {
    speaker.follow(language.value);
    offerExample();
  };
  written.oninput = () => {
    changed();
    clearTimeout(timer);
    timer = setTimeout(analyse, TYPING_PAUSE_MS);
  };

  return notices.report(async (visit, voice) => {
    visit.onabort = () => speaker.stop();
    if (speaks) await speaker.refresh(voice);
    if (restored && !voice) return;
    const kept = restored ? {} : await shelf.load();
    const { languages = [] } = hosted ? await call("TextFrontend/ListLanguages") : {};
    const choices = languages.map(({ code, name }) => [code, name]);
    const wanted = voice ? speaker.language : (kept.language ?? speaker.language);
    fillSelect(language, choices, wanted, language.value || "ro");
    if (!voice) speaker.follow(language.value);
    written.value ||= kept.text ?? "";
    restored = true;
    offerExample();
  });
}

function row(title, { output, error }, before, lang, notices) {
  const shown = error
    ? element("p", { className: "hint" }, error.message)
    : element("p", { dir: "auto", lang }, ...marked(output, before));
  const copy = element("button", { className: "quiet", ariaLabel: `Copy ${title}` }, "Copy");
  copyWith(copy, notices, () => output);
  return element("li", {}, element("h2", {}, title), shown, error ? "" : copy);
}

/** The text, with the letters marked that differ from those of an equally long one. */
function marked(text, before) {
  const [now, then] = [[...text], [...before]];
  if (now.length !== then.length) return [text];
  const result = element("span");
  now.forEach((letter, i) =>
    result.append(letter === then[i] ? letter : element("mark", {}, letter)),
  );
  result.normalize();
  return [result];
}

function gloss({ text, kind, words }) {
  const spoken = words.flatMap(({ text, syllables, stress }) => {
    if (syllables.length < 2) return [text, " "];
    return syllables.flatMap((syllable, i) => [
      i === stress ? element("b", {}, syllable) : syllable,
      i < syllables.length - 1 ? "·" : " ",
    ]);
  });
  const note = kind === "word" ? "" : element("small", { lang: "en" }, kind);
  return element(
    "li",
    {},
    element("span", { className: "written" }, text, note),
    element("span", {}, ...spoken),
    element("span", { className: "hint" }, words.map((word) => word.pronunciation).join(" ")),
  );
}
