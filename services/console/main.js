// Starts the console, and shows the view that the address names.

import { get } from "./api.js";
import { commandsView } from "./commands.js";
import { byId } from "./dom.js";
import { speechView } from "./speech.js";
import { textView } from "./text.js";
import { setUpToken, token } from "./token.js";
import { trainingView } from "./training.js";

// Each is given the hosted services, and returns what to do when it is shown. That gets a signal,
// which is aborted when the view is left.
const VIEWS = {
  speech: speechView,
  text: textView,
  commands: commandsView,
  training: trainingView,
};

async function start() {
  const { services, needsToken } = await (await get("console/about")).json();
  const views = new Map(Object.entries(VIEWS).map(([name, make]) => [name, make(services)]));
  let visit = new AbortController();

  function show() {
    const chosen = views.has(location.hash.slice(1)) ? location.hash.slice(1) : "speech";
    for (const link of document.querySelectorAll("nav a")) {
      const name = link.hash.slice(1);
      link.ariaCurrent = name === chosen ? "page" : null;
      byId(`${name}-view`).hidden = name !== chosen;
      if (name === chosen) document.title = `${link.textContent} · Sonorant`;
    }
    visit.abort();
    visit = new AbortController();
    if (!needsToken || token()) views.get(chosen)(visit.signal);
  }

  if (needsToken) setUpToken(show);
  addEventListener("hashchange", show);
  show();
}

start().catch((error) => (byId("problem").textContent = error.message));
