// Starts the console, and shows the view that the address names.

import { get } from "./api.js";
import { modelsView } from "./catalog.js";
import { commandsView } from "./commands.js";
import { byId } from "./dom.js";
import { speechView } from "./speech.js";
import { textView } from "./text.js";
import { setUpToken, token } from "./token.js";
import { trainingView } from "./training.js";

// Each is given what the server says about itself, and returns what to do when it is shown. That
// gets a signal, which is aborted when the view is left, and any model that the address names.
const VIEWS = {
  speech: speechView,
  text: textView,
  commands: commandsView,
  training: trainingView,
  models: modelsView,
};

async function start() {
  const about = await (await get("console/about")).json();
  const { needsToken } = about;
  const views = new Map(Object.entries(VIEWS).map(([name, make]) => [name, make(about)]));
  let visit = new AbortController();

  function show() {
    const [asked, model] = location.hash.slice(1).split("/");
    const chosen = views.has(asked) ? asked : "speech";
    for (const link of document.querySelectorAll("nav a")) {
      const name = link.hash.slice(1);
      link.ariaCurrent = name === chosen ? "page" : null;
      byId(`${name}-view`).hidden = name !== chosen;
      if (name === chosen) document.title = `${link.textContent} · Sonorant`;
    }
    visit.abort();
    visit = new AbortController();
    if (!needsToken || token()) views.get(chosen)(visit.signal, model && decodeURIComponent(model));
  }

  if (needsToken) setUpToken(show);
  addEventListener("hashchange", show);
  show();
}

start().catch((error) => (byId("problem").textContent = error.message));
