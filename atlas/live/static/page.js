// What all steps share: requests, messages, and the parts that pages are made of.

export const $ = (id) => document.getElementById(id);

// Children that are strings become text, never markup.
export function element(tag, properties = {}, ...children) {
  const [name, ...classes] = tag.split(".");
  const made = Object.assign(document.createElement(name), properties);
  made.classList.add(...classes.filter(Boolean));
  fill(made, ...children);
  return made;
}

export function fill(parent, ...children) {
  parent.replaceChildren(...children.flat(Infinity).filter(Boolean));
}

export function shape(name, attributes = {}) {
  return set(document.createElementNS("http://www.w3.org/2000/svg", name), attributes);
}

export function set(node, attributes) {
  for (const [key, value] of Object.entries(attributes)) node.setAttribute(key, value);
  return node;
}

export function drawing(svg) {
  return svg && document.adoptNode(new DOMParser().parseFromString(svg, "image/svg+xml").documentElement);
}

function legendItem({ label, colour, dashes, isLine }) {
  const swatch = isLine ? shape("svg", { class: "swatch", viewBox: "0 0 26 6" }) : element("i");
  const line = { d: "M0 3H26", stroke: colour, "stroke-width": 1.4, "stroke-dasharray": dashes.join(" ") };
  if (isLine) swatch.append(shape("path", line));
  else swatch.style.background = colour;
  return element("span", {}, swatch, label);
}

export function figure({ svg, title, note, legend }) {
  return element("figure", {},
    element("figcaption", {}, title),
    drawing(svg),
    element("div.legend", {}, legend.map(legendItem)),
    note && element("p.note", {}, note));
}

export function tiles(figures) {
  const tile = ([label, value, unit]) =>
    element("div", {}, element("span", {}, label), element("b", {}, value, " ", element("small", {}, unit)));
  return element("div.tiles", {}, figures.map(tile));
}

export function banner({ style, kicker, headline, text }) {
  const paragraphs = [text].flat().filter(Boolean).map((each) => element("p", {}, each));
  return element(`div.verdict.${style}`, {}, element("p.kicker", {}, kicker), element("p.headline", {}, headline), paragraphs);
}

export function verdictWord(verdict) {
  const [style, sign] = { passes: ["pass", "✓"], conditional: ["finding", "▲"], fails: ["fail", "✗"] }[verdict];
  return element(`span.${style}`, {}, `${sign}\u00a0${verdict}`);
}

export const button = (text, onclick, tag = "button") => element(tag, { onclick }, text);

export function say(text, style = "bad", ...buttons) {
  const close = button("Close", () => say(""));
  fill($("message"), text && element(`div.alert.${style}`, {}, element("p", {}, text), buttons, close));
}

const GONE = "The program does not answer. Your edits are kept in this browser. "
  + "Start surge-atlas serve again, and open the address that it prints.";

// Gives null if a later request has taken this one's place.
export async function ask(what, body = {}) {
  let response;
  try {
    response = await fetch(`api/${what}`, { method: "POST", body: body instanceof File ? body : JSON.stringify(body) });
  } catch {
    throw new Error(GONE);
  }
  if (response.status === 403) throw new Error(`${await response.text()} Your edits are kept in this browser.`);
  const answer = await response.json();
  if (!response.ok) throw Object.assign(new Error(answer.error), { status: response.status });
  return answer.superseded ? null : answer;
}

export const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

const events = new EventTarget();
export const on = (name, listener) => events.addEventListener(name, (event) => listener(event.detail));
export const announce = (name, detail) => events.dispatchEvent(new CustomEvent(name, { detail }));
export const isAt = (step) => !$(step).hidden;
export const go = (step) => { location.hash = step; };
