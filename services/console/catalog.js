// The view that lists the server's models, and fetches more for those who may manage.

import { post } from "./api.js";
import { byId, element } from "./dom.js";
import { addressOf, kindName, languageName } from "./models.js";
import { Notices } from "./notices.js";

export function modelsView() {
  const notices = new Notices(byId("models-view"));
  let fetching = null;

  async function show() {
    const { models, sources, mayManage } = await (await post("console/models", {})).json();
    const offered = models.filter(({ kind, name }) => addressOf(kind, name));
    byId("offered").replaceChildren(
      ...offered.map((model) => {
        const use = { href: addressOf(model.kind, model.name), ariaLabel: `Use ${model.name}` };
        return row(model, element("a", use, "Use"));
      }),
    );
    byId("fetchable").replaceChildren(
      ...sources.map((source) => row(source, mayManage ? fetchButton(source) : "")),
    );
    byId("fetch-card").hidden = !sources.length;
    byId("fetch-note").textContent = mayManage
      ? "The server downloads these from the Hugging Face hub into its store."
      : "Fetching a model needs the right to manage this server.";
  }

  function fetchButton({ name, megabytes }) {
    const onclick = notices.guard(async () => {
      if (fetching) throw new Error(`Wait until ${fetching} has been fetched.`);
      fetching = name;
      notices.say(`Fetching ${name} (${megabytes} MB), which may take minutes…`);
      try {
        await post("console/fetch", { name });
        notices.say(`${name} is ready.`);
      } catch (error) {
        notices.say("");
        throw error;
      } finally {
        fetching = null;
      }
      await show();
    });
    return element("button", { ariaLabel: `Fetch ${name}`, onclick }, "Fetch");
  }

  return notices.guard(show);
}

function row({ name, kind, language, megabytes, description }, action) {
  const facts = [
    kindName(kind),
    language && languageName(language),
    `${megabytes} MB`,
    description,
  ];
  const about = element("p", { className: "hint" }, facts.filter(Boolean).join(" · "));
  const title = element("div", { className: "grow" }, element("h3", {}, name), about);
  return element("li", { className: "row" }, title, action);
}
