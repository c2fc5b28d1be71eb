// Step 3: sliders, and what follows from them. Figures are greyed from the first move until they are of the new values.

import { draft, remember } from "./draft.js";
import { $, announce, ask, banner, button, element, figure, fill, go, isAt, on, pause, tiles } from "./page.js";
import { designs, sizing } from "./size.js";

const REST = 120;  // ms that the sliders must stand still before the whole verification begins
const HEADLINES = { passes: "Passes every limit", conditional: "Passes on a condition", fails: "Fails" };
const STYLES = { passes: "", conditional: "conditional", fails: "none" };

export let chosen = null;  // its card as JSON, its sliders and its load cases
export let judged = null;  // the verified design for the sliders as they stand
let move = 0, isEstimating = false, choosing = null;

export const trial = () => ({ sizing: draft.sizing, variant: draft.variant, values: draft.values });

function limitRow(limit) {
  const bar = element(limit.share < 0 ? "i.short" : "i"), fails = limit.status !== "pass";
  bar.style.width = `${Math.max(Math.abs(limit.share) * (limit.share < 0 ? 35 : 65), 2)}%`;
  const play = () => {
    announce("limit", limit.check);
    go("watch");
  };
  const name = [limit.title, limit.subject && element("span.quiet", {}, ` ${limit.subject}`)];
  return element(limit.canPlay ? "tr.playable" : "tr", limit.canPlay ? { onclick: play, title: `Play: ${limit.run}` } : {},
    element("td", {}, limit.canPlay ? button(name, null, "button.link") : name,
      element("small", {}, limit.reading), limit.note && element("small", {}, element("b", {}, limit.note))),
    element("td", {}, element("div.margin", {}, bar)),
    element(fails ? "td.n.fail" : "td.n", {}, fails && "✗\u00a0", limit.margin));
}

function showDesign(view, isCurrent) {
  const head = element("tr", {}, element("th", {}, "Limit ", element("span.quiet", {}, "(click to play its worst run)")), element("th.n", { colSpan: 2 }, "Margin"));
  fill($("trial-figures"), tiles(view.figures));
  fill($("trial-drawing"), figure(view.drawing), view.warnings.map((text) => element("p.note", {}, element("span.finding", {}, "▲\u00a0"), text)));
  $("trial-drawing").classList.toggle("diagram", view.drawing.isDiagram);
  fill($("limits"), element("table", {}, element("thead", {}, head), element("tbody", {}, view.limits.map(limitRow))));
  $("trial").classList.toggle("stale", !isCurrent);
}

function showStatus(kicker, headline, text, style = "pending") {
  fill($("trial-verdict"), banner({ style, kicker, headline, text }));
}

function showVerdict() {
  const isAsSized = !judged.changes.length;
  const kicker = isAsSized ? `As sized${sizing.outcome ? "" : ", provisional"}` : "Verified over the whole design basis";
  showStatus(kicker, HEADLINES[judged.verdict], judged.reasons.join(" "), STYLES[judged.verdict]);
}

// One estimate is under way at a time. If the sliders have moved meanwhile, the next follows.
async function follow() {
  const own = ++move;
  judged = null;
  $("pin").disabled = true;
  $("reset").disabled = !Object.keys(draft.values).length;
  $("trial").classList.add("stale");
  showStatus("Not verified", "Calculating…", "The grey figures are of the earlier values.");
  if (!isEstimating) await work(own);
}

async function work(own) {
  const failed = (error) => own === move && showStatus("No result", "These values cannot be calculated", error.message, "none");
  if (Object.keys(draft.values).length) {
    isEstimating = true;
    const view = await ask("estimate", trial()).catch((error) => error);
    isEstimating = false;
    if (view?.limits && chosen) showDesign(view, own === move);
    if (own !== move) return chosen && work(move);
    if (view instanceof Error) return failed(view);
    if (view) showStatus("Estimate", "Verifying…", "These figures are from the runs that governed the sizing. Other runs may be worse.");
    await pause(REST);
    if (own !== move) return;
  }
  const view = await ask("verdict", trial()).catch((error) => error);
  if (own !== move) return;
  if (!view?.limits) return failed(view ?? new Error("Another window has taken over. Move a slider to calculate again."));
  judged = view;
  showDesign(view, true);
  showVerdict();
  $("pin").disabled = false;
}

function slider({ key, label, unit, value, low, high, step }, number) {
  const range = element("input", { type: "range", min: low, max: high, step, ariaLabel: label });
  const field = element("input", { type: "number", id: `slider-${number}`, min: low, max: high, step: "any" });
  const row = element("div.slider", {}, element("label", { htmlFor: field.id }, label, " ", element("span.unit", {}, unit)), field, range);
  const show = () => {
    range.value = field.value = draft.values[key] ?? value;
    row.classList.toggle("moved", key in draft.values);
  };
  range.oninput = field.onchange = ({ target }) => {
    const { [key]: before, ...others } = draft.values, wanted = target.valueAsNumber;
    if (Number.isNaN(wanted)) return show();
    draft.values = Math.abs(wanted - value) < 1e-9 ? others : { ...others, [key]: wanted };
    show();
    if (target === field) remember();
    follow();
  };
  range.onchange = remember;
  show();
  return row;
}

function showSliders() {
  fill($("sliders"), chosen.sliders.map((each, i, all) => [each.group !== all[i - 1]?.group && element("h3", {}, each.group), slider(each, i)]));
  if (isAt("try")) follow();
}

// Brings the steps Try and Watch into line with the designs that there are. Announces "design".
async function choose() {
  const cards = designs();
  const card = cards.find((each) => each.id === (draft.variant ?? sizing.outcome?.recommended)) ?? (!sizing?.doing || !draft.variant ? cards[0] : null);
  const wanted = card ? JSON.stringify([draft.sizing, card]) : null;
  const lack = sizing?.doing ? "The first design will appear here as soon as it is sized."
    : sizing ? "No kind gave a design. The cards under Size say why." : "There is no design for the plant as it stands. Size the tanks first.";
  for (const step of ["try", "watch"]) {
    fill($(step).querySelector(".lacking"), lack, " ", element("a", { href: "#size" }, "Go to Size"));
    $(step).querySelector(".lacking").hidden = Boolean(card);
    $(step).querySelector(".content").hidden = !card;
  }
  const options = cards.map((each) => new Option(each.name, each.id));
  if (options.length !== $("variant").length || wanted !== choosing) fill($("variant"), options);
  $("variant").value = card?.id;
  if (wanted === choosing) return judged && showVerdict();
  if (chosen && card) draft.values = {};
  chosen = judged = choosing = null;
  move++;
  for (const id of ["sliders", "trial-verdict", "trial-figures", "trial-drawing", "limits"]) fill($(id));
  $("pin").disabled = true;
  announce("design");
  if (!card || !(isAt("try") || isAt("watch"))) return;
  choosing = wanted;
  draft.variant = card.id;
  remember();
  const found = await ask("choose", { ...trial(), values: {} });
  if (choosing !== wanted) return;
  chosen = { ...found, name: card.name };
  showSliders();
  announce("design");
}

function take(variant) {
  if (variant !== draft.variant) Object.assign(draft, { variant, values: {} });
  return choose();
}

$("variant").onchange = () => take($("variant").value);
$("reset").onclick = () => {
  draft.values = {};
  remember();
  showSliders();
};

on("chosen", take);
on("sized", choose);
on("step", (step) => (step === "try" && chosen && !judged ? follow() : choose()));
