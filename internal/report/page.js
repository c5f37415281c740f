// @ts-check
"use strict";

/** @typedef {[from: number, to: number, powerW: number, bits: number, sinrDB: number]} Transmission */
/** @typedef {{id: string, role: string, x: number, y: number, placed: boolean}} Station */
/** @typedef {{from: number, to: number, bits: number, energy: number, slots: number}} Load */

/** @type {(id: string) => any} */
const $ = (id) => document.getElementById(id);
/** @type {{nodes: Station[], arcs: [number, number][], plans: {method: string, objective: string, slots: Transmission[][]}[], slotS: number, placed: number}} */
const data = JSON.parse($("data").textContent);
const BLUE = "#0072b2", ORANGE = "#d55e00", TOP = 6, MAX_NAMED = 80;
const view = { x: 0, y: 0, scale: 1 };
const timetable = { image: document.createElement("canvas"), left: 0, row: 0, column: 0 };
/** @type {Load[]} */
let loads = [];

const slots = () => data.plans[$("method").selectedIndex].slots;
const current = () => slots()[$("slot").value - 1];
/** @type {(from: number, to: number) => string} */
const linkName = (from, to) => `${data.nodes[from].id} → ${data.nodes[to].id}`;

/** @type {(x: number, unit: string) => string} */
function amount(x, unit) {
  const power = x > 0 ? Math.max(-6, Math.min(4, Math.floor(Math.log10(x) / 3))) : 0;
  return `${Number((x / 1000 ** power).toPrecision(3))} ${"afpnµm kMGT"[power + 6].trim()}${unit}`;
}

/** @type {(id: string, head: string[], rows: string[][]) => void} */
function fill(id, head, rows) {
  const table = $(id);
  table.replaceChildren();
  [head, ...rows].forEach((cells, i) => {
    const row = table.insertRow();
    for (const text of cells) row.appendChild(document.createElement(i ? "td" : "th")).textContent = text;
  });
}

/** Clears a canvas, and sizes it for the screen. @type {(canvas: HTMLCanvasElement, width: number, height: number) => CanvasRenderingContext2D} */
function paint(canvas, width, height) {
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const g = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  g.scale(devicePixelRatio, devicePixelRatio);
  g.font = "11px sans-serif";
  return g;
}

function fitMap() {
  const { clientWidth: width, clientHeight: height } = $("map");
  /** @type {(values: number[]) => number[]} */
  const range = (values) => values.reduce(([low, high], x) => [Math.min(low, x), Math.max(high, x)], [Infinity, -Infinity]);
  const [west, east] = range(data.nodes.map((n) => n.x)), [south, north] = range(data.nodes.map((n) => n.y));
  view.scale = Math.min((width - 130) / (east - west || 1), (height - 70) / (north - south || 1));
  view.x = width / 2 - 15 - view.scale * (west + east) / 2;
  view.y = height / 2 + view.scale * (south + north) / 2;
}

function drawMap() {
  const { clientWidth: width, clientHeight: height } = $("map"), g = paint($("map"), width, height);
  const at = data.nodes.map((n) => [view.x + view.scale * n.x, view.y - view.scale * n.y]);
  const radius = data.nodes.length > MAX_NAMED ? 2 : 4, most = loads.reduce((m, l) => Math.max(m, l.bits), 1);
  /** @type {(a: number[], b: number[], color: string, thickness: number) => void} */
  const line = (a, b, color, thickness) => {
    Object.assign(g, { strokeStyle: color, lineWidth: thickness, lineCap: "round" });
    g.beginPath();
    g.moveTo(a[0], a[1]);
    g.lineTo(b[0], b[1]);
    g.stroke();
  };
  for (const [u, v] of data.arcs) line(at[u], at[v], "#ddd", 1);
  for (const l of loads) line(at[l.from], at[l.to], BLUE + "70", 0.6 + 9 * l.bits / most);
  for (const [u, v] of current()) {
    const angle = Math.atan2(at[u][1] - at[v][1], at[u][0] - at[v][0]);
    /** @type {(turn: number, length: number) => number[]} */
    const back = (turn, length) => [at[v][0] + length * Math.cos(angle + turn), at[v][1] + length * Math.sin(angle + turn)];
    for (const tail of [at[u], back(0.3, 4 * radius), back(-0.3, 4 * radius)]) line(tail, back(0, radius), ORANGE, radius / 2);
  }
  const visible = [...data.nodes.keys()].filter((v) => at[v][0] >= 0 && at[v][1] >= 0 && at[v][0] <= width && at[v][1] <= height);
  const bases = visible.filter((v) => data.nodes[v].role === "base"), others = visible.filter((v) => data.nodes[v].role !== "base");
  for (const v of [...others, ...bases]) {
    const [x, y] = at[v], n = data.nodes[v];
    g.fillStyle = n.placed || !data.placed ? "#222" : "#999";
    g.beginPath();
    if (n.role === "base") g.rect(x - 5, y - 5, 10, 10);
    else g.arc(x, y, radius, 0, 2 * Math.PI);
    g.fill();
  }
  // In a crowd only bases are named. A name that would cover another, or a node, is left out.
  const taken = others.length > MAX_NAMED ? [] : others.map((v) => [at[v][0] - radius, at[v][1] - radius, at[v][0] + radius, at[v][1] + radius]);
  Object.assign(g, { fillStyle: "#222", strokeStyle: "#fff", lineWidth: 3, lineJoin: "round" });
  for (const v of others.length > MAX_NAMED ? bases : [...bases, ...others]) {
    const [x, y] = at[v], n = data.nodes[v];
    const box = [x + 7, y - 14, x + 9 + g.measureText(n.id).width, y - 2];
    if (v === bases[0] || !taken.some((b) => b[0] < box[2] && box[0] < b[2] && b[1] < box[3] && box[1] < b[3])) {
      taken.push(box);
      g.strokeText(n.id, x + 7, y - 4);
      g.fillText(n.id, x + 7, y - 4);
    }
  }
  if (data.placed) {
    const metres = 10 ** Math.floor(Math.log10(120 / view.scale));
    line([12, height - 10], [12 + metres * view.scale, height - 10], "#222", 2);
    g.fillStyle = "#222";
    g.fillText(amount(metres, "m"), 12, height - 16);
  }
}

/** Draws the timetable once for each method, off the screen. */
function prepareTimetable() {
  const width = $("timetable").clientWidth, count = slots().length, t = timetable;
  t.row = Math.max(Math.min(14, 900 / data.nodes.length), Math.min(1, 4000 / data.nodes.length));
  t.left = t.row >= 9 ? 110 : 0;
  t.column = (width - t.left) / count;
  const height = t.row * data.nodes.length, g = paint(t.image, width, height + 32);
  slots().forEach((slot, s) => {
    for (const [from, to] of slot) {
      for (const v of [to, from]) {
        g.fillStyle = v === from ? ORANGE : BLUE;
        g.fillRect(t.left + s * t.column, v * t.row, t.column > 5 ? t.column - 1 : Math.max(t.column, 1), t.row > 5 ? t.row - 1 : t.row);
      }
    }
  });
  g.fillStyle = "#222";
  if (t.left) data.nodes.forEach((n, v) => g.fillText(n.id, 3, (v + 0.8) * t.row, t.left - 8));
  g.textAlign = "center";
  const every = [1, 2, 5, 10].map((f) => f * 10 ** Math.max(0, Math.floor(Math.log10(count / 20)))).find((step) => count / step <= 20) ?? count;
  for (let s = every; s <= count; s += every) g.fillText(String(s), Math.min(t.left + (s - 0.5) * t.column, width - 16), height + 13);
  g.fillText("slot", (t.left + width) / 2, height + 27);
  $("timetable").style.height = `${height + 32}px`;
}

function showSlot() {
  const { clientWidth: width, clientHeight: height } = $("timetable"), g = paint($("timetable"), width, height), t = timetable;
  g.drawImage(t.image, 0, 0, width, height);
  g.strokeRect(t.left + ($("slot").value - 1) * t.column, 0.5, t.column, t.row * data.nodes.length);
  $("when").textContent = `slot ${$("slot").value} of ${slots().length}`;
  fill("sending", ["on the air", "power", "data", "SINR"],
    current().map(([u, v, power, bits, sinr]) => [linkName(u, v), amount(power, "W"), amount(bits, "bit"), `${sinr.toFixed(1)} dB`]));
  drawMap();
}

function showMethod() {
  /** @type {Map<number, Load>} */
  const byLink = new Map();
  const busy = data.nodes.map((n) => ({ id: n.id, slots: 0, bits: 0, energy: 0 }));
  for (const slot of slots()) {
    for (const [from, to, power, bits] of slot) {
      const key = from * data.nodes.length + to, load = byLink.get(key) ?? { from, to, bits: 0, energy: 0, slots: 0 };
      byLink.set(key, load);
      load.slots++;
      for (const sum of [load, busy[from]]) Object.assign(sum, { bits: sum.bits + bits, energy: sum.energy + power * data.slotS });
    }
    for (const v of new Set(slot.flatMap(([from, to]) => [from, to]))) busy[v].slots++;
  }
  loads = [...byLink.values()];
  const measure = data.plans[$("method").selectedIndex].objective === "energy" ? "energy" : "slots";
  $("measure").textContent = `Bottlenecks, by ${measure}`;
  /** @type {(id: string, what: string, rows: {id: string, slots: number, bits: number, energy: number}[]) => void} */
  const rank = (id, what, rows) => fill(id, [what, "slots in use", "sent", "energy"],
    rows.sort((a, b) => b[measure] - a[measure] || b.bits - a.bits).slice(0, TOP)
      .map((r) => [r.id, `${r.slots} (${Math.round(100 * r.slots / slots().length)}%)`, amount(r.bits, "bit"), amount(r.energy, "J")]));
  rank("busy-nodes", "node", busy);
  rank("busy-links", "link", loads.map((l) => ({ ...l, id: linkName(l.from, l.to) })));
  $("slot").max = slots().length;
  prepareTimetable();
  showSlot();
}

function start() {
  for (const plan of data.plans) $("method").add(new Option(plan.method));
  if (data.placed < data.nodes.length) $("unplaced").textContent = data.placed ? "Grey nodes have no known position." : "No positions are known, so the layout is schematic.";
  $("method").onchange = showMethod;
  $("slot").oninput = showSlot;
  /** @type {(e: MouseEvent) => number} */
  const slotAt = (e) => Math.max(1, Math.min(slots().length, 1 + Math.floor((e.offsetX - timetable.left) / timetable.column)));
  $("timetable").onclick = (/** @type {MouseEvent} */ e) => { $("slot").value = slotAt(e); showSlot(); };
  $("timetable").onmousemove = (/** @type {MouseEvent} */ e) => {
    const node = data.nodes[Math.floor(e.offsetY / timetable.row)];
    $("under").textContent = node ? `Under the pointer: ${node.id}, slot ${slotAt(e)}.` : "";
  };
  $("map").onwheel = (/** @type {WheelEvent} */ e) => {
    e.preventDefault();
    const zoom = e.deltaY < 0 ? 1.25 : 0.8;
    Object.assign(view, { x: e.offsetX + (view.x - e.offsetX) * zoom, y: e.offsetY + (view.y - e.offsetY) * zoom, scale: view.scale * zoom });
    drawMap();
  };
  $("map").onpointermove = (/** @type {PointerEvent} */ e) => {
    if (!e.buttons) return;
    Object.assign(view, { x: view.x + e.movementX, y: view.y + e.movementY });
    drawMap();
  };
  const refit = () => { fitMap(); showMethod(); };
  addEventListener("resize", refit);
  refit();
}

if (data.plans.length) start();
else $("viewer").hidden = true;
