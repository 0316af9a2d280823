// The token, and the form that asks for it.

import { byId } from "./dom.js";

const KEY = "sonorant-token";
let current = stored((storage) => storage.getItem(KEY));

export const token = () => current;

export function setUpToken(onChange) {
  byId("token-form").hidden = Boolean(current);
  byId("token-change").hidden = false;
  byId("token-change").onclick = () => {
    byId("token-form").hidden = false;
    byId("token").focus();
  };
  byId("token-form").onsubmit = (event) => {
    event.preventDefault();
    current = byId("token").value.trim();
    stored((storage) => storage.setItem(KEY, current));
    byId("token-form").reset();
    byId("token-form").hidden = true;
    byId("token-change").focus();
    onChange();
  };
}

export function askForToken() {
  byId("token-form").hidden = false;
}

function stored(use) {
  try {
    return use(sessionStorage);
  } catch {
    return null; // The browser forbids storage, so the token lasts until the page is left.
  }
}
