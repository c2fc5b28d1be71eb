// Step 2: a card for each kind, as it ends. Announces "sized" whenever the designs change.

import { checked, currentKey, draft, edit, remember, settled } from "./draft.js";
import { $, announce, ask, banner, button, drawing, element, fill, go, on, pause, verdictWord } from "./page.js";

const POLLING = 150;

export let sizing = null;  // the server's last word on the plant as it stands
let round = 0, shown = "", wasCancelled = false;

export const designs = () => sizing?.cards.filter((card) => card.svg && card.verdict) ?? [];

function card({ id, name, remark, svg, figures, verdict, reasons, caution }) {
  const isBest = sizing.outcome?.recommended === id;
  const title = element("h3", {}, name), properties = { id: `card-${id}` };
  const row = ([label, value, unit]) => element("tr", {}, element("td", {}, label), element("td.n", {}, value), element("td.unit", {}, unit));
  if (!verdict && svg) return element("div.card", properties,
    title,
    element("p", {}, element("span.tag", {}, "first estimate, not verified")),
    element("div.drawing", {}, drawing(svg)),
    element("table.figures", {}, figures.map(row)),
    element("p.small.quiet", {}, "For the tank’s own limits only. The sizing goes on."));
  if (!verdict) return element("div.card", properties, title, element("p", {}, "\u00a0"), element("div.empty", {}, sizing.doing ? "Sizing…" : "Not sized"));
  const tag = sizing.outcome ? isBest && element("span.tag.best", {}, "recommended") : element("span.tag", {}, "provisional");
  const tryIt = () => {
    announce("chosen", id);
    go("try");
  };
  return element(isBest ? "div.card.best" : "div.card", properties,
    title,
    element("p", {}, verdictWord(verdict), tag),
    svg && element("div.drawing", {}, drawing(svg)),
    element("table.figures", {}, figures.map(row)),
    remark && element("p.small", {}, remark),
    reasons.map((text) => element("p.small", {}, text)),
    caution && element("p.small.quiet", {}, caution),
    svg && element("div.actions", {}, button("Try this design", tryIt)));
}

function show(state) {
  sizing = state;
  $("start-sizing").disabled = !checked?.key || Boolean(state && !state.error);
  $("doing").textContent = state?.doing ?? "";
  const now = JSON.stringify([state, wasCancelled, !checked?.key]);
  if (now === shown) return;
  shown = now;
  const why = !checked?.key ? "The plant has errors. Mend them under Describe."
    : wasCancelled ? "The plant has changed, so the earlier designs no longer hold. Size the tanks again."
    : "Each kind of tank is sized for the least cost that keeps every limit, and appears here as it ends.";
  fill($("outcome"),
    !state && element("p.empty", {}, why),
    state?.error && element("div.alert.bad", {}, element("p", {}, state.error)),
    state?.outcome && banner(state.outcome));
  fill($("cards"), state?.cards.map(card));
  $("scales").hidden = designs().length < 2;
  const assumed = state?.outcome?.assumptions ?? [];
  fill($("assumptions"), assumed.length && element("details", { open: true },
    element("summary", {}, "What was assumed"), element("ul.small", {}, assumed.map((text) => element("li", {}, text)))));
  announce("sized");
}

async function size() {
  await settled();
  if (!currentKey()) return;
  const own = ++round;
  try {
    let state = await ask("size", { file: draft.file, text: draft.text, every_kind: draft.everyKind });
    while (own === round) {
      if (draft.sizing !== state.sizing) {
        draft.sizing = state.sizing;
        remember();
      }
      if (currentKey() && !state.sizing.startsWith(currentKey())) return edit();  // which ends the work
      show(state);
      if (!state.doing) return;
      await pause(POLLING);
      state = await ask("progress", { sizing: state.sizing });
    }
  } catch (error) {
    await settled().catch(() => {});  // an edit may be what has ended it
    if (own === round) show({ cards: [], ...sizing, doing: "", error: error.message });
  }
}

function dropped() {
  round++;
  wasCancelled = true;
  Object.assign(draft, { sizing: null, values: {} });
  remember();
  show(null);
}

$("start-sizing").onclick = size;
$("to-size").onclick = () => {
  go("size");
  return size();
};
$("every-kind").onchange = () => {
  draft.everyKind = $("every-kind").checked;
  remember();
  return draft.sizing && size();
};

on("opened", () => {
  round++;
  wasCancelled = false;
  $("every-kind").checked = draft.everyKind;
  show(null);
});
on("checked", () => {
  if (draft.sizing && !(checked.key && draft.sizing.startsWith(checked.key))) dropped();
  else if (draft.sizing && !sizing) size();  // after a reload
  else show(sizing);
});
