// The header, the way between the steps, and opening a plant.

import { begin, checked, draft, isUnsaved, redo, resume, resumeTab, save, settled, undo, unsavedDrafts, useFolder } from "./draft.js";
import { $, announce, ask, element, fill, go, isAt, on, say } from "./page.js";
import "./describe.js";
import "./size.js";
import "./try.js";
import "./watch.js";
import "./keep.js";

const STEPS = ["describe", "size", "try", "watch", "keep"];

addEventListener("unhandledrejection", (event) => {
  event.preventDefault();
  say(event.reason.message);
});

// The step changes before the plant's first check has ended, so that a slow check undoes no later click.
async function opening(firstCheck) {
  await Promise.all([firstCheck, location.hash === "#describe" ? route() : go("describe")]);
}

const open = async (what, body) => opening(begin(await ask(what, body)));

async function listPlants() {
  const { plants, examples } = await ask("start"), drafts = unsavedDrafts();
  const choice = (name, remark, onclick) => element("button", { onclick }, name, element("span.quiet", {}, remark));
  const onlyHere = drafts.filter((each) => !plants.includes(each.file));
  fill($("plants"),
    plants.map((file) => choice(file, drafts.some((each) => each.file === file) && "unsaved edits", () => open("open", { file }))),
    onlyHere.map((kept) => choice(kept.file, "not saved yet", () => opening(resume(kept)))),
    examples.map((example) => choice(example, "example", () => open("open", { example }))));
}

function showHeader() {
  const name = isAt("open") ? "Open a plant" : checked?.plant?.name ?? draft.name ?? draft.file;
  if (checked?.plant) draft.name = checked.plant.name;
  $("plant-name").textContent = $("plant-name").title = name;
  document.title = `${name} · Surge Tank Atlas`;
  document.querySelector("nav").hidden = $("file-tools").hidden = !draft.file;
  if (!draft.file) return;
  $("file-name").textContent = $("keep-file").textContent = draft.file;
  $("saved").textContent = isUnsaved() ? "not saved" : "saved";
  $("saved").className = isUnsaved() ? "finding" : "pass";
  $("save").disabled = $("keep-save").disabled = !isUnsaved();
  $("undo").disabled = !draft.past.length;
  $("redo").disabled = !draft.future.length;
}

async function route() {
  await settled().catch((error) => say(error.message));  // so that no step shows the results of an earlier text
  const wanted = location.hash.slice(1);
  const step = !draft.file || wanted === "open" ? "open" : STEPS.includes(wanted) ? wanted : STEPS[0];
  for (const name of ["open", ...STEPS]) $(name).hidden = name !== step;
  for (const link of document.querySelectorAll("nav a")) link.ariaCurrent = link.hash === `#${step}` ? "step" : null;
  showHeader();
  announce("step", step);
  if (step === "open") await listPlants();
}

$("starter").onclick = () => open("open");
$("upload").onchange = ({ target }) => {
  const [file] = target.files;
  target.value = "";
  return file && open(`upload?name=${encodeURIComponent(file.name)}`, file);
};
$("undo").onclick = undo;
$("redo").onclick = redo;
$("save").onclick = $("keep-save").onclick = () => save();

addEventListener("keydown", (event) => {
  if (!(event.ctrlKey || event.metaKey) || event.altKey || !draft.file) return;
  const key = event.key.toLowerCase(), { target } = event;
  const isBeingTyped = target.matches("#tables input") && target.value !== target.defaultValue;
  const action = { s: () => save(), z: event.shiftKey ? redo : undo, y: redo }[key];
  if (!action || (key !== "s" && (isBeingTyped || !isAt("describe")))) return;
  event.preventDefault();
  if (isBeingTyped) target.blur();
  action();
});

on("opened", () => { draft.name = null; });
on("text", showHeader);
on("checked", showHeader);
addEventListener("hashchange", route);

async function start() {
  const { folder, first } = await ask("start");
  useFolder(folder);
  $("folder").textContent = folder;
  try {
    if (!(await resumeTab()) && first) await begin(await ask("open", { file: first }));
  } finally {
    await route();
    if (draft.file && !location.hash) history.replaceState(null, "", "#describe");
  }
}

start();
