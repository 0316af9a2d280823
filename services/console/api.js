// Calls the server. A method is named like "Recognizer/Align".

import { askForToken, token } from "./token.js";

export const UNREACHABLE = "The server does not answer. Is it still running?";
// The server's messages give remedies for the command line. These are the console's.
const REMEDIES = [
  [/ask for an exact alignment \(--exact\)/, "tick “Every word is spoken”"],
  [/\(--lang\)/, "under Language"],
  [/choose one with --speaker/, "choose one under “Of the speaker”"],
  [/name one \(--tier\) of:/, "save it with only one of these tiers:"],
  [/, or name its encoding \(--encoding[^)]*\)/, ""],
  [/; for raw samples, declare.*/, ""],
  [/, or replace it \(--replace\)/, ""],
  [/name its language with --lang.*/, "choose its language under Language"],
  [/name one with --voice.*/, "choose one under Voice"],
  [/(start it with `--pull \S+`, or )?make one with `sonorant train voice`/, "see Models"],
  [/Add one with `sonorant models import`.*/, "Add one under Models or Training."],
  [/the server's --max-[a-z-]+/, "the server's limit"],
  // Any other remedy with a flag is left out.
  [/(; |\n|\. )[^;\n]*?(?<=[\s(`])--[a-z][^;\n]*/g, ""],
];

export const inConsoleTerms = (message) =>
  REMEDIES.reduce((text, [pattern, remedy]) => text.replace(pattern, remedy), message);

/** A protobuf Duration, such as "1.5s". */
export const seconds = (duration) => parseFloat(duration ?? 0);

/** A request with files, from `[field, value]` pairs. */
export function form(fields) {
  const body = new FormData();
  for (const [name, value] of fields) {
    if (value instanceof Blob) body.append(name, value, name);
    else body.append(name, typeof value === "string" ? value : JSON.stringify(value));
  }
  return body;
}

export async function get(path) {
  return checked(path, {});
}

export async function post(path, request, signal) {
  const raw = request instanceof FormData || request instanceof Blob;
  const headers = token() ? { Authorization: `Bearer ${token()}` } : {};
  const body = raw ? request : JSON.stringify(request);
  return checked(path, { method: "POST", body, headers, signal });
}

export async function call(method, request = {}, signal = undefined) {
  return (await post(`v1/${method}`, request, signal)).json().catch(lost(signal));
}

export async function* stream(method, request, signal) {
  const response = await post(`v1/${method}`, request, signal);
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (;;) {
    const { value, done } = await reader.read().catch(lost(signal));
    if (done && rest) throw new Error(UNREACHABLE);
    if (done) return;
    const lines = (rest + value).split("\n");
    rest = lines.pop();
    for (const line of lines) {
      signal?.throwIfAborted();
      yield resultOf(line);
    }
  }
}

/** A call that streams both ways. `done` settles when the server has ended it. */
export function converse(method, first, onResult, signal) {
  const url = new URL(`v1/${method}`, location.href);
  url.protocol = url.protocol.replace("http", "ws");
  const bearer = token() ? [`bearer.${base64url(token())}`] : [];
  const socket = new WebSocket(url, ["sonorant", ...bearer]);
  const waiting = [JSON.stringify(first)];
  socket.onopen = () => waiting.splice(0).forEach((data) => socket.send(data));
  const send = (data) => {
    if (socket.readyState === WebSocket.CONNECTING) waiting.push(data);
    else if (socket.readyState === WebSocket.OPEN) socket.send(data);
  };
  const done = new Promise((resolve, reject) => {
    signal?.addEventListener("abort", () => {
      reject(signal.reason);
      socket.close();
    });
    socket.onmessage = ({ data }) => {
      try {
        onResult(resultOf(data));
      } catch (error) {
        reject(error);
      }
    };
    socket.onclose = ({ code }) => (code === 1000 ? resolve() : reject(new Error(UNREACHABLE)));
  });
  return { send, finish: () => send(""), done };
}

async function checked(path, options) {
  const response = await fetch(path, options).catch(lost(options.signal));
  if (response.ok) return response;
  const fallback = { error: { message: `The server answered with status ${response.status}.` } };
  throw failure((await response.json().catch(() => fallback)).error ?? fallback.error);
}

function lost(signal) {
  return () => {
    throw signal?.aborted ? signal.reason : new Error(UNREACHABLE);
  };
}

function resultOf(json) {
  const { result, error } = JSON.parse(json);
  if (error) throw failure(error);
  return result;
}

function failure({ message, param, code }) {
  if (code === "bad_token") {
    askForToken();
    if (!token()) message = "Give the server's token first.";
  }
  // The name of a request's field means nothing to someone who pressed a button.
  if (param && message.startsWith(`${param}: `)) message = message.slice(param.length + 2);
  return Object.assign(new Error(inConsoleTerms(message)), { code });
}

function base64url(text) {
  return btoa(text).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}
