// Builds elements. Text only ever enters the page as text nodes.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export function icon(name) {
  const [svg, use] = ["svg", "use"].map((tag) =>
    document.createElementNS("http://www.w3.org/2000/svg", tag),
  );
  svg.ariaHidden = "true";
  use.setAttribute("href", `#${name}`);
  svg.append(use);
  return svg;
}

/** Shows a button that starts and stops the microphone. It stays focusable throughout. */
export function showRecording(button, recording, label) {
  button.classList.toggle("live", recording);
  button.replaceChildren(icon(recording ? "stop" : "microphone"), recording ? "Stop" : label);
}

/** Lists `[value, label]` pairs. `wanted` is selected if it is among them, or else `fallback`. */
export function fillSelect(select, choices, wanted, fallback) {
  select.replaceChildren(...choices.map(([value, label]) => element("option", { value }, label)));
  const values = choices.map(([value]) => value);
  select.value = [wanted, fallback, values[0]].find((value) => values.includes(value)) ?? "";
}

/** A canvas's context in CSS pixels, cleared, and in the canvas's own colour and font. */
export function drawOn(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  canvas.width = Math.round(width * devicePixelRatio);
  canvas.height = Math.round(height * devicePixelRatio);
  const context = canvas.getContext("2d");
  const style = getComputedStyle(canvas);
  context.scale(devicePixelRatio, devicePixelRatio);
  context.fillStyle = style.color;
  context.font = `${style.fontSize} ${style.fontFamily}`;
  return { context, width, height };
}

/** Makes `button` copy what `getText()` gives, unless that is null. */
export function copyWith(button, notices, getText) {
  button.onblur = button.onpointerleave = () => (button.textContent = "Copy");
  button.onclick = notices.guard(async () => {
    const text = await getText();
    if (text === null) return;
    if (!navigator.clipboard) {
      throw new Error("Browsers lend the clipboard only to pages on localhost or on HTTPS.");
    }
    await navigator.clipboard.writeText(text);
    button.textContent = "Copied";
  });
  return button;
}

export const dated = (time) =>
  new Date(time).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });

export const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

export const percent = (share) => `${Math.round(100 * share)} %`;
