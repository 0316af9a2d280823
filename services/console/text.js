// The view that follows a text through the stages of the front end.

import { call } from "./api.js";
import { byId, element, fillSelect } from "./dom.js";
import { Notices } from "./notices.js";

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

export function textView(services) {
  const hosted = services.includes("TextFrontend");
  const notices = new Notices(byId("text-view"));
  const [written, language] = [byId("written"), byId("language")];
  let work = new AbortController();
  let timer = 0;

  const analyse = notices.guard(async () => {
    work.abort();
    const { signal } = (work = new AbortController());
    const text = written.value;
    if (!text.trim()) {
      byId("analysis").hidden = true;
      return notices.say("");
    }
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
    const rows = STAGES.map(([title], i) => row(title, outputs[i], i ? "" : text, language.value));
    const tokens = sentences.flatMap((sentence) => sentence.tokens).filter((t) => t.words.length);
    byId("stages").replaceChildren(...rows);
    byId("glosses").replaceChildren(...tokens.slice(0, MOST_GLOSSES).map(gloss));
    byId("ssml").textContent = ssml.output;
    byId("analysis").hidden = false;
    written.lang = byId("glosses").lang = language.value;
    notices.say(unpronounced.length ? `No phones for: ${unpronounced.join(", ")}` : "");
  });

  function offerExample() {
    if (!written.value || Object.values(EXAMPLES).includes(written.value)) {
      written.value = EXAMPLES[language.value] ?? "";
    }
    analyse();
  }

  notices.missing(services, { TextFrontend: "it cannot analyse text" });
  byId("text-view").querySelector(".body").hidden = !hosted;
  language.onchange = offerExample;
  written.oninput = () => {
    clearTimeout(timer);
    timer = setTimeout(analyse, TYPING_PAUSE_MS);
  };

  return notices.guard(async () => {
    if (!hosted || language.length) return;
    const { languages } = await call("TextFrontend/ListLanguages");
    fillSelect(
      language,
      languages.map(({ code, name }) => [code, name]),
      "ro",
    );
    offerExample();
  });
}

function row(title, { output, error }, before, lang) {
  const shown = error
    ? element("p", { className: "hint" }, error.message)
    : element("p", { dir: "auto", lang }, ...marked(output, before));
  return element("li", {}, element("h2", {}, title), shown);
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
