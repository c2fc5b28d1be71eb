// Sortable tables, and curves with zoom and read-out. The pages read without this.
"use strict";

function element(parent, tag, attributes = {}, text = "") {
  const html = ["button", "div", "input", "label", "span"].includes(tag);
  const made = html ? document.createElement(tag) : document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.textContent = text;
  return parent.appendChild(made);
}

const show = (value, digits = 5) => String(+value.toPrecision(digits)).replace("-", "−");

function ticks(low, high, most) {
  const rough = (high - low) / most, power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough), first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step);
}

function sortable(table) {
  const heads = [...table.tHead.rows[0].cells], body = table.tBodies[0];
  heads.forEach((head, column) => {
    const content = [...head.childNodes], button = element(head, "button", { type: "button" });
    button.append(...content);
    button.onclick = () => {
      const sign = head.ariaSort === "ascending" ? -1 : 1, text = (row) => row.cells[column].textContent.trim();
      const number = (row) => parseFloat(text(row).replace(/^\D+,|\s/g, "").replace("−", "-"));
      for (const other of heads) other.removeAttribute("aria-sort");
      head.ariaSort = sign > 0 ? "ascending" : "descending";
      const order = (a, b) => // rows without a number go last either way
        isNaN(number(a)) - isNaN(number(b)) || sign * (number(a) - number(b) || text(a).localeCompare(text(b)));
      body.append(...[...body.rows].sort(order));
    };
  });
}

function chart(figure, hidden) {
  const plot = JSON.parse(figure.querySelector("script").textContent), canvas = figure.querySelector(".canvas");
  const toAxis = plot.log ? Math.log10 : (x) => x, fromAxis = plot.log ? (u) => 10 ** u : (u) => u;
  const whole = plot.range.map(toAxis), { width: across, height: up } = canvas.firstElementChild.viewBox.baseVal;
  const readout = element(figure, "div", { class: "readout" });
  const visible = (panel) => panel.lines.filter((line) => !hidden.has(line.label));
  let range = whole, from = null;

  function tell(at) {
    readout.replaceChildren();
    if (range !== whole) element(readout, "button", { type: "button" }, "Reset zoom").onclick = () => draw(whole);
    if (at === undefined) return element(readout, "span", {}, "Point to read, drag to zoom.");
    const x = fromAxis(at);
    for (const panel of plot.panels) {
      for (const line of visible(panel).filter((line) => line.x[0] <= x && x <= line.x.at(-1))) {
        const i = line.x.reduce((best, value, j) => (Math.abs(value - x) < Math.abs(line.x[best] - x) ? j : best), 0);
        const text = `${line.label || panel.label}: ${line.y[i] === null ? "none" : show(line.y[i])} at ${show(line.x[i], 4)}`;
        element(readout, "span", {}, text).style.cssText = `border-left: 4px solid ${line.colour}; padding-left: 3px`;
      }
    }
  }

  function yRange(panel) {
    if (range === whole && !(hidden.size && !plot.log)) return panel.range;
    const inside = (line) => line.y.filter((y, i) => y !== null && toAxis(line.x[i]) >= range[0] && toAxis(line.x[i]) <= range[1]);
    const values = visible(panel).flatMap(inside), low = Math.min(...values), high = Math.max(...values);
    return high > low ? [low - 0.12 * (high - low), high + 0.12 * (high - low)] : panel.range;
  }

  function drawPanel(svg, panel, width, top, height, x) {
    const [low, high] = yRange(panel), y = (value) => (height * (high - value)) / (high - low);
    const frame = element(svg, "g", { transform: `translate(52 ${top})` });
    const area = element(frame, "svg", { width, height }), rule = (d, stroke, dashes = "") => element(area, "path", { d, stroke, "stroke-dasharray": dashes });
    const write = (parent, x, y, text, anchor, fill = "#56626f") => element(parent, "text", { x, y, fill, "text-anchor": anchor }, text);
    for (const tick of ticks(low, high, Math.max(height / 32, 3))) {
      rule(`M0 ${y(tick)}H${width}`, "#dde2e7");
      write(frame, -5, y(tick) + 4, show(tick, 7), "end");
    }
    for (const tick of ticks(...range, plot.log ? 4 : width / 55)) {
      rule(`M${x(fromAxis(tick))} 0V${height}`, "#dde2e7");
      if (panel === plot.panels.at(-1)) write(frame, x(fromAxis(tick)), height + 15, show(fromAxis(tick), plot.log ? 2 : 6), "middle");
    }
    write(frame, -height / 2, -41, panel.label, "middle", "#1c2733").setAttribute("transform", "rotate(-90)");
    rule(`M0.5 0V${height - 0.5}H${width}`, "#66727f").setAttribute("fill", "none");
    for (const time of plot.switches) rule(`M${x(time)} 0V${height}`, "#1c2733", "1 3");
    for (const line of visible(panel)) {
      const d = line.y.map((value, i) => (value === null ? "" : `${(line.y[i - 1] ?? null) === null ? "M" : "L"}${x(line.x[i]).toFixed(1)} ${y(value).toFixed(1)}`));
      const stroke = { stroke: line.colour, "stroke-width": 1.6 * line.width, "stroke-dasharray": line.dashes.map((dash) => 1.6 * dash).join(" ") };
      element(area, "path", { d: d.join(""), class: "curve", fill: "none", "stroke-linejoin": "round", ...stroke });
    }
    for (const level of panel.levels) rule(`M0 ${y(level.value)}H${width}`, level.colour);
    for (const mark of panel.marks.filter((mark) => x(mark.x) >= 0 && x(mark.x) <= width)) {
      const symbol = { o: "●", x: "✕", s: "□" }[mark.symbol];
      const drawn = write(area, x(mark.x), y(mark.y), symbol, "middle", mark.symbol === "x" ? "#b3261e" : "#1c2733");
      drawn.style.cssText = `dominant-baseline: central; font: ${mark.symbol === "o" ? 8 : 13}px sans-serif`;
    }
    for (const label of range === whole ? panel.labels : []) {
      write(area, label.x * width, y(label.y) + (label.above ? -5 : 14), label.text, label.at, label.colour);
    }
  }

  function draw(next = range) {
    range = next;
    const outer = canvas.clientWidth, total = Math.max(Math.min((outer * up) / across, 1.9 * up), 110 * plot.panels.length + 70);
    const width = outer - 66, each = (total - 34) / plot.panels.length;
    const x = (value) => (width * (toAxis(value) - range[0])) / (range[1] - range[0]);
    canvas.replaceChildren();
    const svg = element(canvas, "svg", { class: "live", viewBox: `0 0 ${outer} ${total}` });
    plot.panels.forEach((panel, i) => drawPanel(svg, panel, width, 6 + i * each, each - 8, x));
    element(svg, "text", { x: 52 + width / 2, y: total - 4, "text-anchor": "middle", fill: "#1c2733" }, plot.label);
    const cursor = element(svg, "rect", { y: 6, height: total - 42, width: 0, fill: "#14568a", opacity: 0.3 });
    const pixel = (event) => Math.min(Math.max(event.clientX - svg.getBoundingClientRect().left - 52, 0), width);
    const axis = (at) => range[0] + (at / width) * (range[1] - range[0]);
    svg.onpointermove = (event) => {
      const at = pixel(event);
      cursor.setAttribute("x", 52 + Math.min(at, from ?? at));
      cursor.setAttribute("width", Math.max(Math.abs(at - (from ?? at)), 1));
      tell(axis(at));
    };
    svg.onpointerdown = (event) => {
      from = pixel(event);
      svg.setPointerCapture(event.pointerId);
      svg.onpointermove(event);
    };
    svg.onpointerup = (event) => {
      const ends = [from ?? pixel(event), pixel(event)].sort((a, b) => a - b), wide = ends[1] - ends[0] > 8;
      from = null;
      if (wide && axis(ends[1]) - axis(ends[0]) > 1e-5 * (whole[1] - whole[0])) draw(ends.map(axis));
    };
    svg.onpointercancel = () => (from = null);
    tell();
  }

  let drawnWidth = 0;
  new ResizeObserver(() => {
    if (canvas.clientWidth > 100 && drawnWidth !== (drawnWidth = canvas.clientWidth)) requestAnimationFrame(() => draw());
  }).observe(canvas);
  return draw;
}

function switches(group) {
  const hidden = new Set(), charts = [...group.querySelectorAll("figure.plot")].map((figure) => chart(figure, hidden));
  for (const entry of group.querySelectorAll(".legend > span")) {
    const content = [...entry.childNodes], label = element(entry, "label");
    element(label, "input", { type: "checkbox", checked: "" }).onchange = (event) => {
      hidden[event.target.checked ? "delete" : "add"](entry.dataset.label);
      for (const draw of charts) draw();
    };
    label.append(...content);
  }
}

document.querySelectorAll("table.sortable").forEach(sortable);
document.querySelectorAll(".switches").forEach(switches);
for (const data of document.querySelectorAll("figure.plot > script")) {
  if (!data.closest(".switches")) chart(data.parentElement, new Set());
}
