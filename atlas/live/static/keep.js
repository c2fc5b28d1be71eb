// Step 5: pinned designs side by side, and the booklet.

import { checked, currentKey, draft, isUnsaved, offerWaysOut, remember, save, settled } from "./draft.js";
import { $, ask, button, drawing, element, fill, on, pause, say, verdictWord } from "./page.js";
import { sizing } from "./size.js";
import { judged } from "./try.js";

const MOST_PINS = 12;

function pin() {
  const { name, svg, verdict, reasons, changes, figures, dimensions, limits, design } = judged;
  if (draft.pins.some((each) => each.design === design)) return say("This design is pinned already.", "good");
  if (draft.pins.length >= MOST_PINS) return say(`There are ${MOST_PINS} pins already. Remove one under Keep.`);
  const margins = limits.map(({ title, subject, margin, status }) => [subject ? `${title}, ${subject}` : title, margin, "", status]);
  const plant = { key: currentKey(), figures: checked.plant.tiles, isProvisional: !sizing.outcome && !changes.length };
  draft.pins.push({ id: draft.variant, name, svg, verdict, reasons, changes, figures, dimensions, margins, design, plant });
  remember();
  showPins();
  $("pin").disabled = true;
}

async function saveDesign({ id, design }) {
  const file = draft.file.replace(/\.ya?ml$/i, `-${id}.yaml`), saved = await ask("save", { file, text: design, as_copy: true });
  say(`Saved as ${saved.file}. It is a plant file with this tank, to open here or to build.`, "good");
}

function remove(gone) {
  draft.pins = draft.pins.filter((each) => each !== gone);
  remember();
  showPins();
}

// `rowsOf` gives a pin's rows of label, value, unit and status. A pin that lacks a row gets a dash.
function group(title, rowsOf) {
  const labels = new Map(draft.pins.flatMap(rowsOf).map(([label, , unit]) => [label, unit]));
  const cell = (pin, label) => {
    const [, value, unit, status = "pass"] = rowsOf(pin).find((row) => row[0] === label) ?? [label, "–"];
    return element(status === "pass" ? "td" : "td.fail", {}, status !== "pass" && "✗\u00a0", value, " ", element("span.unit", {}, unit));
  };
  return labels.size && [
    element("tr.group", {}, element("th", { colSpan: draft.pins.length + 1 }, title)),
    [...labels.keys()].map((label) => element("tr", {}, element("th", {}, label), draft.pins.map((pin) => cell(pin, label)))),
  ];
}

function showPins() {
  const { pins } = draft, row = (label, content) => element("tr", {}, element("th", {}, label), pins.map((pin) => element("td", {}, content(pin))));
  const small = (text) => element("p.small", {}, text), isOfAnother = (pin) => pin.plant.key !== currentKey();
  $("pin").textContent = `Pin to compare${pins.length ? ` (${pins.length})` : ""}`;
  if (!pins.length) return fill($("pins"), element("p.empty", {}, "Pin designs under Try, and compare them here. Pins stay when the plant changes."));
  fill($("pins"), element("table", {},
    element("thead", {}, element("tr", {}, element("th"), pins.map((pin) => element("th", {}, drawing(pin.svg), pin.name)))),
    element("tbody", {},
      row("Verdict", (pin) => [verdictWord(pin.verdict), pin.plant.isProvisional && element("span.tag", {}, "provisional"), pin.verdict !== "fails" || pin.margins.every((each) => each[3] === "pass") ? pin.reasons.map(small) : small("See the margins below.")]),
      row("Changed", (pin) => [
        isOfAnother(pin) && element("p.small.finding", {}, "Of an earlier version of the plant"),
        (pin.changes.length ? pin.changes : ["As sized"]).map(small)]),
      row("", (pin) => [button("Save as a plant", () => saveDesign(pin), "button.link"), " · ", button("Remove", () => remove(pin), "button.link")]),
      group("Results", (pin) => pin.figures),
      group("Dimensions", (pin) => pin.dimensions),
      group("Margins", (pin) => pin.margins),
      pins.some(isOfAnother) && group("The plant as it was described", (pin) => pin.plant.figures))));
}

let built = null;  // the text that the booklet is of, and the last word on it

function showBooklet() {
  if (!built) return fill($("booklet"));
  const { command, isRunning, links, lines } = built.state, isOutdated = built.text !== draft.text;
  const link = ([label, path]) => element("p", {}, element("a", { href: path.split("/").map(encodeURIComponent).join("/"), target: "_blank" }, label), element("span.note", {}, ` ${path}`));
  fill($("booklet"),
    isRunning && element("p.busy", {}, "Making the booklet…"),
    isOutdated && element("p.finding", {}, "This booklet is from before your last edit."),
    links.map(link),
    lines.length && element("div.alert", {}, element("pre", {}, lines.join("\n"))),
    element("p.note", {}, `The same from a terminal: ${command}`));
}

async function build() {
  $("build").disabled = true;
  try {
    await settled();
    if (!currentKey()) return say("The plant has errors. Mend them under Describe.");
    if (isUnsaved() && !(await save())) return;
    const { file, text, sha256, everyKind } = draft;
    const own = built = { text, state: await ask("build", { file, text, sha256, every_kind: everyKind, studies: $("studies").checked }) };
    for (showBooklet(); own.state?.isRunning; showBooklet()) {
      await pause(400);
      own.state = await ask("booklet");
    }
  } catch (error) {
    built = null;
    showBooklet();
    if (error.status === 409) offerWaysOut(error);
    else throw error;
  } finally {
    $("build").disabled = false;
  }
}

$("pin").onclick = pin;
$("build").onclick = build;
on("opened", () => { built = null; });
on("checked", () => {
  showPins();
  showBooklet();
});
