// Step 4: plays the frames of one run on its drawings.

import { $, ask, drawing, element, figure, fill, isAt, on, set, shape } from "./page.js";
import { chosen, trial } from "./try.js";

const FRAMES_A_SECOND = 36, WATER = "#8fc1e3", DEEP = "#14568a", INK = "#1c2733";
const PACE = "Playing slows down while the guide vanes move. Drag in a history to go to any time.";

let film = null, painters = [], frame = 0, isPlaying = false, asked = "", wanted = "case:shutdown", limits = [];

const number = (value, decimals) => value.toFixed(decimals).replace(/^-(?=[0.]*$)/, "").replace("-", "−");

function water(parent, { x, width, foot, y }, attributes) {
  const body = parent.appendChild(shape("rect", { x, width, ...attributes }));
  painters.push((at) => set(body, { y: y[at], height: Math.max(foot - y[at], 0) }));
}

function waterway(view) {
  const made = figure(view), svg = made.querySelector("svg");
  for (const each of view.waters) water(svg, each, { fill: WATER });
  const line = svg.appendChild(shape("path", { id: "grade-line", fill: "none", stroke: DEEP, "stroke-width": 0.6 }));
  painters.push((at) => set(line, { d: view.lines.map(({ x, y }) => `M${x.map((across, i) => `${across} ${y[at][i]}`).join("L")}`).join("") }));
  return made;
}

function tank(view) {
  const made = figure(view), svg = made.querySelector("svg"), below = svg.appendChild(shape("clipPath", { id: "below-the-surface" }));
  for (const each of view.waters) water(below, each);
  svg.appendChild(shape("g", { "clip-path": "url(#below-the-surface)" })).append(...drawing(view.full).childNodes);
  return made;
}

function nearest(values, value) {
  const after = values.findIndex((each) => each >= value);
  if (after <= 0) return after ? values.length - 1 : 0;
  return value - values[after - 1] < values[after] - value ? after - 1 : after;
}

function history(view) {
  const made = figure(view), svg = made.querySelector("svg"), reading = made.firstChild.appendChild(element("output"));
  const cursor = svg.appendChild(shape("path", { stroke: INK, "stroke-width": 0.15 })), dot = svg.appendChild(shape("circle", { r: 0.8, fill: DEEP }));
  painters.push((at) => {
    set(cursor, { d: `M${view.x[at]} 0V${view.foot}` });
    set(dot, { cx: view.x[at], cy: view.y[at] });
    reading.textContent = `${number(view.values[at], 2)} ${view.unit}`;
  });
  svg.onpointerdown = svg.onpointermove = (event) => {
    if (event.buttons) stopAt(nearest(view.x, new DOMPoint(event.clientX, 0).matrixTransform(svg.getScreenCTM().inverse()).x));
  };
  return made;
}

function paint(at) {
  frame = at;
  const whole = Math.floor(at);
  for (const painter of painters) painter(whole);
  $("time").value = film.time[whole];
  $("clock").textContent = `${number(film.time[whole], 1)} s`;
}

function stopAt(at) {
  play(false);
  paint(at);
}

function play(goesOn) {
  const own = isPlaying = goesOn && {};
  $("play").textContent = goesOn ? "Pause" : "Play";
  if (!goesOn) return;
  const last = film.time.length - 1, first = frame < last ? frame : 0, began = performance.now();
  const advance = () => {
    if (isPlaying !== own) return;
    paint(Math.min(first + (performance.now() - began) * FRAMES_A_SECOND / 1000, last));
    if (frame < last) requestAnimationFrame(advance);
    else play(false);
  };
  advance();
}

function clear() {
  play(false);
  [film, painters, asked] = [null, [], ""];
  $("play").disabled = $("time").disabled = true;
  for (const id of ["film", "run", "clock"]) fill($(id));
}

function showChoices() {
  const group = (label, options) => options.length && element("optgroup", { label }, options);
  fill($("case"),
    group("Load cases", chosen.cases.map(([name, title]) => new Option(title, `case:${name}`))),
    group("The worst run for a limit", limits.map((each) => new Option(`Worst for ${each.title.toLowerCase()}${each.subject && `, ${each.subject}`}`, `limit:${JSON.stringify(each.check)}`))));
  $("case").value = wanted;
  $("level-field").hidden = wanted.startsWith("limit:");
}

async function load() {
  if (!chosen || !isAt("watch")) return;
  const key = () => JSON.stringify([trial(), wanted, $("level").value]);
  if (asked === key()) return;
  clear();
  const own = asked = key();
  fill($("run"), element("span.busy", {}, "Simulating…"));
  try {
    const design = await ask("verdict", trial());
    if (asked !== own) return;
    if (!design) throw new Error("Another window has taken over. Choose the run again.");
    limits = design.limits.filter((each) => each.canPlay);
    showChoices();
    if (!$("case").value) $("case").value = `case:${chosen.cases[1][0]}`;
    const [kind, name] = $("case").value.split(/:(.*)/s), level = $("level").value;
    $("level-field").hidden = kind === "limit";
    const found = await ask("watch", { ...trial(), ...(kind === "limit" ? { check: JSON.parse(name) } : { case: name, level }) });
    if (asked !== own || !found) return;
    film = found;
    fill($("run"), element("b", {}, `${design.name}: ${film.title}`), `, ${film.conditions}. `,
      element("span.quiet", {}, [...design.changes.map((text) => `${text}.`), ...film.notes].join(" ")));
  } catch (error) {
    if (asked !== own) return;
    clear();
    return fill($("film"), element("div.alert.bad", {}, element("p", {}, error.message)));
  }
  fill($("film"),
    film.warnings.length && element("div.alert.bad", {}, film.warnings.map((text) => element("p", {}, text))),
    element("div.stage", {}, waterway(film.waterway), film.tank && tank(film.tank)),
    element("div.histories", {}, film.histories.map(history)),
    element("p.note", {}, PACE));
  $("time").max = film.time.at(-1);
  $("play").disabled = $("time").disabled = false;
  paint(0);
  play(isAt("watch") && !matchMedia("(prefers-reduced-motion: reduce)").matches);
}

$("case").onchange = () => {
  wanted = $("case").value;
  return load();
};
$("level").onchange = load;
$("play").onclick = () => play(!isPlaying);
$("time").oninput = () => stopAt(nearest(film.time, $("time").valueAsNumber));

on("limit", (check) => { wanted = `limit:${JSON.stringify(check)}`; });
on("design", () => {
  clear();
  return load();
});
on("step", (step) => (step === "watch" ? load() : play(false)));
