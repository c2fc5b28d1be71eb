// Tables that sort and fit a phone, and curves with zoom and read-out. The pages read without this.
"use strict";

const INK = "#1c2733", GREY = "#56626f", RULE = "#dde2e7";
const LEFT = 52; // px, beside a plot's panels
const SNAP = 10; // px, within which the pointer reads a marked point
const KEYS = "Keys: ← → read, ↑ ↓ go to the maximum and minimum, + − zoom, Esc resets.";

function element(parent, tag, attributes = {}, text = "") {
  const html = ["button", "div", "input", "label", "p", "span"].includes(tag);
  const made = html ? document.createElement(tag) : document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.textContent = text;
  return parent.appendChild(made);
}

// What the reader chose on this page, for as long as the tab is open. A browser may refuse the storage.
function remembered(name, value) {
  const key = `${location.pathname} ${name}`;
  try {
    if (value !== undefined) sessionStorage.setItem(key, JSON.stringify(value));
    return JSON.parse(sessionStorage.getItem(key));
  } catch {
    return null;
  }
}

const show = (value, digits = 6) => String(+value.toPrecision(digits)).replace("-", "−");
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const least = (items, measure) => items.reduce((best, item) => (measure(item) < measure(best) ? item : best), items[0]);

function ticks(low, high, most) {
  const rough = (high - low) / most, power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough), first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step);
}

// Tables

function heading(cell) {
  const parts = [...cell.childNodes].map((node) => node.textContent.replaceAll("\u00ad", "").trim());
  return parts.filter(Boolean).join(", ");
}

// Returns a function that makes the rows into cards if the table is wider than its place, and back.
function stackable(table) {
  const columns = (row) => [...row.cells].flatMap((cell) => Array(cell.colSpan).fill(cell));
  const headings = table.tHead ? columns([...table.tHead.rows].at(-1)).map(heading) : [];
  for (const row of [...table.tBodies].flatMap((body) => [...body.rows])) {
    const cells = columns(row), lead = row.querySelector(".name") ?? cells[0];
    for (const cell of row.cells) {
      const label = headings[cells.indexOf(cell)];
      if (cell.matches(".unit") && cell.previousElementSibling) cell.previousElementSibling.dataset.unit = cell.textContent;
      if (cell.matches(".unit") || !(cell.textContent.trim() || cell.children.length)) cell.classList.add("blank");
      else if (cell === lead) cell.classList.add("row-title");
      else if (cell === cells.at(-1) && /^\s*[✓✗▲]/.test(cell.textContent)) cell.classList.add("row-verdict");
      else if (label && !cell.matches(".rank")) cell.dataset.label = label;
    }
  }
  return () => {
    table.classList.remove("stacked");
    table.classList.toggle("stacked", table.offsetWidth > table.parentElement.clientWidth + 1);
  };
}

function sortable(table, index) {
  const heads = [...table.tHead.rows[0].cells], body = table.tBodies[0], rows = [...body.rows];

  function sort(column, sign) {
    const text = (row) => row.cells[column].textContent.trim();
    const number = (row) => parseFloat(text(row).replace(/^\D+,|\s/g, "").replace("−", "-"));
    const order = (a, b) => // rows without a number go last either way
      isNaN(number(a)) - isNaN(number(b)) || sign * (number(a) - number(b) || text(a).localeCompare(text(b)));
    heads.forEach((head, i) => (head.ariaSort = i === column ? (sign > 0 ? "ascending" : "descending") : null));
    for (const cell of body.querySelectorAll("td")) cell.classList.toggle("sorted", cell.cellIndex === column);
    body.append(...[...rows].sort(order));
    remembered(`sorting ${index}`, [column, sign]);
  }

  heads.forEach((head, column) => {
    const content = [...head.childNodes], button = element(head, "button", { type: "button" });
    button.append(...content);
    button.onclick = () => sort(column, head.ariaSort === "ascending" ? -1 : 1);
  });
  element(table.createCaption(), "span", { class: "quiet" }, " (choose a heading to sort)");
  const [column, sign] = remembered(`sorting ${index}`) ?? [];
  if (column < heads.length) sort(column, sign);
  else if (heads[0].textContent === "Rank") heads[0].ariaSort = "ascending";
}

// Curves

// An axis is labelled "Quantity, unit", or with its unit alone.
function withUnit(number, label) {
  const unit = label.split(", ").at(-1);
  return unit === "°" ? number + unit : `${number} ${unit}`.trim();
}

// The value at `x` on the outline through these rows of a line.
function between(line, rows, x) {
  const after = Math.max(rows.findIndex((i) => line.x[i] >= x), 1), [a, b] = [rows[after - 1], rows[after] ?? rows[0]];
  return line.y[a] + ((line.y[b] - line.y[a]) * (x - line.x[a])) / (line.x[b] - line.x[a] || 1);
}

// `ticked` says by its label whether a line is drawn.
function chart(figure, ticked = new Map()) {
  const plot = JSON.parse(figure.querySelector("script").textContent), canvas = figure.querySelector(".canvas");
  const toAxis = plot.log ? Math.log10 : (x) => x, fromAxis = plot.log ? (u) => 10 ** u : (u) => u;
  const whole = plot.range.map(toAxis), { width: across, height: up } = canvas.firstElementChild.viewBox.baseVal;
  const readout = element(figure, "div", { class: "readout" });
  const visible = (panel) => panel.lines.filter((line) => ticked.get(line.label) ?? !line.optional);
  const inView = (x) => range[0] <= toAxis(x) && toAxis(x) <= range[1];
  const marks = () => plot.panels.flatMap((panel) => panel.marks).filter((mark) => inView(mark.x));
  const bands = (line) => (range[1] - range[0] > 0.4 * (whole[1] - whole[0]) && line.bands) || [];
  const pixel = (x) => (width * (toAxis(x) - range[0])) / (range[1] - range[0]);
  const place = (at) => fromAxis(range[0] + (at / width) * (range[1] - range[0]));
  let range = whole, width, cursor, chosen = null, scales = [];
  for (const panel of plot.panels) panel.lines.unshift(...(panel.optional ?? []));

  // What a line reads at `x`: a marked point, the edges of a band, or else its nearest point.
  function reading(panel, line, x, isExact) {
    const rows = [...line.x.keys()], i = least(rows, (row) => Math.abs(line.x[row] - x));
    const isOnLine = (mark) => Math.abs(between(line, rows, x) - mark.y) < 0.004 * (panel.range[1] - panel.range[0]);
    const mark = panel.marks.find((mark) => mark.x === x && isOnLine(mark));
    if (mark) return { x, text: show(mark.y), remark: /^\D*$|^Margin/.test(mark.label) && mark.label };
    const band = bands(line).find(([edge]) => line.x[edge[0]] < x && x < line.x[edge.at(-1)]);
    if (band && !isExact) return { x, text: band.map((edge) => show(between(line, edge, x), 4)).reverse().join(" to ") };
    return { x: line.x[i], text: line.y[i] === null ? "" : show(line.y[i]) };
  }

  function tell(x = null, isExact = false) {
    chosen = x;
    cursor.setAttribute("x", LEFT + (x === null ? 0 : pixel(x)));
    cursor.setAttribute("width", x === null ? 0 : 1);
    readout.replaceChildren();
    if (range !== whole) element(readout, "button", { type: "button" }, "Reset zoom").onclick = () => draw(whole);
    if (x === null) return element(readout, "span", {}, canvas.matches(":focus-visible") ? KEYS : "Point to read, drag to zoom.");
    const reaches = (line) => pixel(Math.min(...line.x)) - 1 <= pixel(x) && pixel(x) <= pixel(Math.max(...line.x)) + 1;
    for (const panel of plot.panels) {
      const quantity = panel.label.includes(", ") ? panel.label.split(", ")[0] : plot.title;
      for (const line of visible(panel).filter(reaches)) {
        const found = reading(panel, line, x, isExact), name = [quantity, line.label || line.name].filter(Boolean).join(", ");
        const value = found.text ? withUnit(found.text, panel.label) : "no value";
        const text = `${name}: ${value} at ${withUnit(show(found.x, 4), plot.label)}${found.remark ? ` (${found.remark})` : ""}`;
        element(readout, "span", {}, text).style.cssText = `border-left: 4px solid ${line.colour}; padding-left: 3px`;
      }
    }
  }

  const pointsInView = (panel) =>
    visible(panel).flatMap((line) => line.y.flatMap((y, i) => (y !== null && inView(line.x[i]) ? [{ x: line.x[i], y }] : [])));

  function yRange(panel) {
    const isAsPrinted = panel.lines.every((line) => visible(panel).includes(line) === !line.optional);
    if (range === whole && (isAsPrinted || panel.fixed)) return panel.range;
    const values = [...pointsInView(panel).map((point) => point.y), ...panel.levels.map((level) => level.value)];
    const low = Math.min(...values), high = Math.max(...values);
    return high > low ? [low - 0.15 * (high - low), high + 0.15 * (high - low)] : panel.range;
  }

  function drawLine(area, line, y) {
    const point = (i) => `${pixel(line.x[i]).toFixed(1)} ${y(line.y[i]).toFixed(1)}`;
    const isDrawn = (i) => (line.y[i] ?? null) !== null && !bands(line).some(([edge]) => edge[0] < i && i < edge.at(-1));
    const d = line.y.map((_, i) => (isDrawn(i) ? (isDrawn(i - 1) ? "L" : "M") + point(i) : "")).join("");
    const stroke = { stroke: line.colour, "stroke-linejoin": "round" }, dashes = line.dashes.map((dash) => 1.6 * dash).join(" ");
    element(area, "path", { d, class: "curve", fill: "none", ...stroke, "stroke-width": 1.6 * line.width, "stroke-dasharray": dashes });
    for (const [upper, lower] of bands(line)) {
      const outline = `M${[...upper, ...[...lower].reverse()].map(point).join("L")}Z`;
      element(area, "path", { d: outline, class: "envelope", fill: line.colour, "fill-opacity": 0.25, ...stroke, "stroke-width": 0.8 });
    }
  }

  // Returns how far down the whole drawing a value lies.
  function drawPanel(svg, panel, top, height) {
    const shown = yRange(panel), [low, high] = shown, y = (value) => (height * (high - value)) / (high - low);
    const frame = element(svg, "g", { transform: `translate(${LEFT} ${top})` }), area = element(frame, "svg", { width, height });
    const rule = (d, stroke, more = {}) => element(area, "path", { d, stroke, fill: "none", ...more });
    const write = (parent, x, y, text, anchor, fill = GREY) => element(parent, "text", { x, y, fill, "text-anchor": anchor }, text);
    for (const tick of ticks(low, high, Math.max(height / 32, 3))) {
      rule(`M0 ${y(tick)}H${width}`, RULE);
      write(frame, -5, y(tick) + 4, show(tick, 7), "end");
    }
    for (const tick of ticks(...range, plot.log ? 4 : width / 55).map(fromAxis)) {
      rule(`M${pixel(tick)} 0V${height}`, RULE);
      if (panel === plot.panels.at(-1)) write(frame, pixel(tick), height + 15, show(tick, plot.log ? 2 : 6), "middle");
    }
    write(frame, -height / 2, -41, panel.label, "middle", INK).setAttribute("transform", "rotate(-90)");
    rule(`M0.5 0V${height - 0.5}H${width}`, "#66727f");
    for (const time of plot.switches) rule(`M${pixel(time)} 0V${height}`, INK, { "stroke-dasharray": "1 3" });
    for (const line of visible(panel)) drawLine(area, line, y);
    for (const level of panel.levels) rule(`M0 ${y(level.value)}H${width}`, level.colour, { class: "level" });
    for (const mark of panel.marks.filter((mark) => inView(mark.x) && low <= mark.y && mark.y <= high)) {
      const symbol = { o: "●", x: "✕", s: "□" }[mark.symbol];
      const drawn = write(frame, pixel(mark.x), y(mark.y), symbol, "middle", mark.symbol === "x" ? "#b3261e" : INK);
      drawn.style.cssText = `dominant-baseline: central; font: ${mark.symbol === "o" ? 8 : 13}px sans-serif`;
      drawn.classList.add("mark");
    }
    const ofLevels = panel.levels.map((level) => ({ ...level, x: 0.99, y: level.value, text: level.label, at: "end", above: level.is_upper }));
    for (const label of range === whole && shown === panel.range ? panel.labels : ofLevels) {
      write(frame, label.x * width, y(label.y) + (label.above ? -5 : 14), label.text, label.at, label.colour);
    }
    return (value) => top + y(value);
  }

  function draw(next = range) {
    range = next;
    const outer = canvas.clientWidth, total = Math.max(Math.min((outer * up) / across, 5.4 * up), 110 * plot.panels.length + 70);
    const each = (total - 34) / plot.panels.length;
    width = outer - LEFT - 14;
    canvas.replaceChildren();
    const svg = element(canvas, "svg", { class: "live", viewBox: `0 0 ${outer} ${total}`, "aria-hidden": true });
    scales = plot.panels.map((panel, i) => drawPanel(svg, panel, 6 + i * each, each - 8));
    element(svg, "text", { x: LEFT + width / 2, y: total - 4, "text-anchor": "middle", fill: INK }, plot.label);
    if (svg.querySelector(".envelope") && width > 220) {
      element(svg, "text", { x: outer - 2, y: total - 4, "text-anchor": "end", fill: GREY }, "Band: envelope");
    }
    cursor = element(svg, "rect", { y: 6, height: total - 42, width: 0, fill: "#14568a", opacity: 0.3 });
    listen(svg);
    tell();
  }

  function zoom(low, high) {
    const span = high - low, all = whole[1] - whole[0], start = clamp(low, whole[0], whole[1] - span);
    if (span > 1e-5 * all) draw(span < 0.999 * all ? [start, start + span] : whole);
  }

  function listen(svg) {
    const along = (event) => clamp(event.clientX - svg.getBoundingClientRect().left - LEFT, 0, width);
    let from = null;
    svg.onpointermove = (event) => {
      const at = along(event), down = event.clientY - svg.getBoundingClientRect().top;
      const distance = ([mark, y]) => Math.hypot(pixel(mark.x) - at, Math.min(Math.abs(y(mark.y) - down), 0.95 * SNAP));
      const placed = plot.panels.flatMap((panel, i) => panel.marks.filter((mark) => inView(mark.x)).map((mark) => [mark, scales[i]]));
      const nearest = least(placed, distance);
      if (nearest && distance(nearest) <= SNAP) tell(nearest[0].x, true);
      else tell(place(at));
      if (from === null) return;
      cursor.setAttribute("x", LEFT + Math.min(at, from));
      cursor.setAttribute("width", Math.max(Math.abs(at - from), 1));
    };
    svg.onpointerdown = (event) => {
      from = along(event);
      svg.setPointerCapture(event.pointerId);
      svg.onpointermove(event);
    };
    svg.onpointerup = (event) => {
      const ends = [from ?? along(event), along(event)].sort((a, b) => a - b);
      from = null;
      if (ends[1] - ends[0] > 8) zoom(...ends.map(place).map(toAxis));
    };
    svg.onpointercancel = () => (from = null);
  }

  // A step stops at any marked point on its way.
  function step(sign, share) {
    const start = chosen ?? place(sign > 0 ? 0 : width), end = place(clamp(pixel(start) + sign * share * width, 0, width));
    const passed = marks().filter((mark) => sign * (mark.x - start) > 0 && sign * (end - mark.x) >= 0);
    tell(least(passed, (mark) => sign * mark.x)?.x ?? end, passed.length > 0);
  }

  function extreme(sign) {
    const point = least(pointsInView(plot.panels[0]), ({ y }) => -sign * y);
    if (point) tell(marks().find((mark) => Math.abs(pixel(mark.x) - pixel(point.x)) < 0.01)?.x ?? point.x, true);
  }

  function magnify(factor) {
    const x = chosen ?? place(width / 2), half = (range[1] - range[0]) / factor / 2;
    zoom(toAxis(x) - half, toAxis(x) + half);
    tell(x, marks().some((mark) => mark.x === x));
  }

  canvas.onkeydown = (event) => {
    const share = event.shiftKey ? 0.1 : 0.01;
    const action = {
      ArrowRight: () => step(1, share), ArrowLeft: () => step(-1, share),
      ArrowUp: () => extreme(1), ArrowDown: () => extreme(-1),
      Home: () => tell(place(0)), End: () => tell(place(width)),
      "+": () => magnify(2), "=": () => magnify(2), "-": () => magnify(0.5), Escape: () => draw(whole),
    }[event.key];
    if (!action || !cursor || event.altKey || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    action();
  };
  canvas.onfocus = () => {
    readout.ariaLive = canvas.matches(":focus-visible") ? "polite" : null;
    if (cursor && readout.ariaLive) tell();
  };
  canvas.onblur = () => (readout.ariaLive = null);
  Object.assign(canvas, { tabIndex: 0, role: "application", ariaLabel: `${plot.title}. ${KEYS}` });

  let drawnWidth = 0;
  new ResizeObserver(() => {
    if (canvas.clientWidth > 100 && drawnWidth !== (drawnWidth = canvas.clientWidth)) requestAnimationFrame(() => draw());
  }).observe(canvas);
  return draw;
}

// The legend of the overlays ticks variants on and off. One that is hidden at first starts unticked.
function switches(group, index) {
  const entries = [...group.querySelectorAll(":scope > .legend > span")], key = `ticked ${index}`;
  const ticked = new Map([...entries.map((entry) => [entry.dataset.label, !entry.hidden]), ...(remembered(key) ?? [])]);
  const charts = [...group.querySelectorAll("figure.plot")].map((figure) => chart(figure, ticked));
  for (const entry of entries) {
    const content = [...entry.childNodes], label = element(entry, "label");
    const box = element(label, "input", { type: "checkbox", autocomplete: "off" }); // or Back would tick it by itself
    box.checked = ticked.get(entry.dataset.label);
    box.onchange = () => {
      ticked.set(entry.dataset.label, box.checked);
      remembered(key, [...ticked]);
      for (const draw of charts) draw();
    };
    label.append(...content);
    entry.hidden = false;
  }
}

// The page

const phone = matchMedia("(max-width: 56rem)"), contents = document.querySelector("nav details");
phone.onchange = () => contents && (contents.open = !phone.matches);
phone.onchange();

const tables = [...document.querySelectorAll(".scroll > table:not(.matrix)")].map(stackable);
const fitTables = () => tables.forEach((fit) => fit());
document.querySelectorAll("table.sortable").forEach(sortable);
fitTables();
document.fonts.ready.then(fitTables);
let fittedWidth = innerWidth;
addEventListener("resize", () => fittedWidth !== (fittedWidth = innerWidth) && fitTables());

document.querySelectorAll(".switches").forEach(switches);
for (const data of document.querySelectorAll("figure.plot > script")) {
  if (!data.closest(".switches")) chart(data.parentElement);
}
