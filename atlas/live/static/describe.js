// Step 1: the tables, the YAML, and the section beside them.

import { checked, draft, edit, typed } from "./draft.js";
import { $, button, element, figure, fill, on, say, tiles } from "./page.js";

const HINTS = {
  tables: "Type in a cell, or paste rows from Excel. All other inputs are in the YAML.",
  yaml: "The whole plant file, with its comments.",
};

function editAs(way) {
  $("tables").hidden = way !== "tables";
  $("yaml").hidden = way !== "yaml";
  for (const each in HINTS) $(`as-${each}`).ariaPressed = each === way;
  $("editing-hint").textContent = HINTS[way];
}

async function change(what) {
  try {
    await edit(what);
  } catch (error) {
    say(error.message);
    showTables();
  }
}

const cellAt = (kind, row, column) => document.getElementById(`${kind}-${row}-${column}`);

function cell(table, row, column) {
  const { kind, columns } = table, place = { action: "cells", kind, row, column };
  const input = element("input", { id: `${kind}-${row}-${column}`, spellcheck: false, autocomplete: "off", size: 1 });
  input.onchange = () => {
    if (input.value === input.defaultValue) return;
    input.defaultValue = input.value;
    change({ ...place, block: [[input.value]] });
  };
  input.onpaste = (event) => {
    const text = event.clipboardData.getData("text/plain");
    if (!/[\t\n\r]/.test(text)) return;
    event.preventDefault();
    input.value = input.defaultValue;
    change({ ...place, block: text.replace(/[\r\n]+$/, "").split(/\r\n|\r|\n/).map((line) => line.split("\t")) });
  };
  input.onkeydown = (event) => {
    const down = { Enter: 1, ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (event.key === "Escape") input.value = input.defaultValue;
    if (!down) return;
    event.preventDefault();
    input.onchange();
    cellAt(kind, row + down, column)?.select();
  };
  return element(columns[column].isNumber ? "td.n" : "td", {}, input);
}

function rowTools(row) {
  const tool = (sign, title, action) => element("button", { title, ariaLabel: title, tabIndex: -1, onclick: () => change({ action, row }) }, sign);
  return element("td.tools", {}, tool("+", "Add a conduit after this one", "insert"), tool("×", "Remove this conduit", "remove"));
}

function emptyTable(table) {
  const hasTools = table.kind === "conduit", colSpan = table.columns.length + hasTools;
  const heads = table.columns.map((each) => element(each.isNumber ? "th.n" : "th", {}, each.title, element("small", {}, each.unit || "\u00a0")));
  const rows = table.rows.map((_, row) => [
    element("tr.between", { id: `${table.kind}-${row}-before` }, element("td", { colSpan })),
    element("tr", {}, table.columns.map((_, column) => cell(table, row, column)), hasTools && rowTools(row)),
    element("tr", { id: `${table.kind}-${row}-said` }, element("td", { colSpan })),
  ]);
  return element(`div.of-${table.kind}`, {}, element("h3", {}, table.title),
    element("table", {}, element("thead", {}, element("tr", {}, heads, hasTools && element("th"))), element("tbody", {}, rows)));
}

function showRow({ kind, columns }, { cells, problems, before }, row) {
  const severity = checked.key ? "warning" : "error";
  cells.forEach((text, column) => {
    const input = cellAt(kind, row, column), isFaulty = problems.some(([at]) => at === column);
    const isBeingTyped = input === document.activeElement && input.value !== input.defaultValue;
    if (!isBeingTyped && input.value !== (text ?? "")) input.value = text ?? "";
    Object.assign(input, {
      defaultValue: text ?? "", readOnly: text === null, placeholder: text === null ? "see YAML" : "", title: text ?? "",
      className: isFaulty ? severity : "", ariaInvalid: isFaulty && !checked.key, ariaLabel: `${columns[column].title} of ${cells[0]}`,
    });
  });
  const [above, below] = ["before", "said"].map((part) => $(`${kind}-${row}-${part}`));
  above.hidden = !before.length;
  above.firstChild.textContent = before.join(" · ");
  Object.assign(below, { hidden: !problems.length, className: `said ${severity}` });
  fill(below.firstChild, problems.map(([column, number]) => {
    const { message, text } = checked.problems[number];
    return element("p", {}, column ? [element("b", {}, columns[column].title.replace(/^or (.)/, (_, first) => first.toUpperCase())), `: ${message}`] : text);
  }));
}

// The cells stay while the tables keep their shape, so that an answer never disturbs the typing.
let lastShape = "";

function showTables() {
  const shape = JSON.stringify(checked.tables.map((table) => [table.columns, table.rows.length]));
  if (shape !== lastShape) {
    const focused = document.activeElement.id;
    const none = element("p.empty", {}, "The tables appear when the YAML can be read.");
    for (const input of $("tables").querySelectorAll("input")) input.onchange = null;  // its row may have moved
    fill($("tables"), checked.tables.length ? checked.tables.map(emptyTable) : none);
    if (focused) $(focused)?.focus();
    lastShape = shape;
  }
  for (const table of checked.tables) table.rows.forEach((row, number) => showRow(table, row, number));
}

function showLine(line) {
  editAs("yaml");
  const area = $("yaml"), lines = area.value.split("\n"), start = lines.slice(0, line - 1).join("\n").length + (line > 1);
  area.focus();
  area.setSelectionRange(start, start + (lines[line - 1] ?? "").length);
  area.scrollTop = (line - 6) * parseFloat(getComputedStyle(area).lineHeight);
}

function showPlant() {
  const { problems, plant } = checked;
  const item = ({ line, text }) => element("p.small", {}, line && [button(`Line ${line}`, () => showLine(line), "button.link"), ": "], text);
  const title = plant ? "Check these inputs" : "Mend these errors";
  fill($("problems"), problems.length && element(plant ? "div.alert" : "div.alert.bad", {}, element("h3", {}, title), problems.map(item),
    !plant && $("plant-view").firstChild && element("p.note", {}, "The grey drawing is of the last plant without errors.")));
  if (plant) fill($("plant-view"), figure(plant.section), tiles(plant.tiles));
  $("plant-view").classList.toggle("stale", !plant);
  $("to-size").disabled = !plant;
}

$("as-tables").onclick = () => editAs("tables");
$("as-yaml").onclick = () => editAs("yaml");
$("yaml").oninput = () => typed($("yaml").value);

on("opened", () => {
  for (const id of ["plant-view", "tables", "problems"]) fill($(id));
  lastShape = "";
  editAs("tables");
});
on("text", () => {
  if ($("yaml").value !== draft.text) $("yaml").value = draft.text;
  if (checked?.text !== draft.text) $("plant-view").classList.add("stale");
});
on("checked", () => {
  showTables();
  showPlant();
});
