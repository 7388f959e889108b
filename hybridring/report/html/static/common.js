// The page's data, and what every chart and list is built with.
"use strict";

const $ = (id) => document.getElementById(id);

/** Unpacks what rendering.py packed: a typed array, or an array of rows that are. */
function unpack(_, value) {
  if (!value?.dtype) return value;
  const text = atob(value.bytes);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  const flat = new { f4: Float32Array, f8: Float64Array, i4: Int32Array }[value.dtype](bytes.buffer);
  const [rows, width] = value.shape;
  if (width === undefined) return flat;
  return Array.from({ length: rows }, (_, row) => flat.subarray(row * width, (row + 1) * width));
}

const data = JSON.parse($("data").textContent, unpack);
const colours = data.colours;
const FONT = getComputedStyle(document.body).fontFamily;
const PLOT_CONFIG = { displayModeBar: false, responsive: true, showTips: false, doubleClick: false };
// On a touch screen a drag must scroll the page.
const DRAG = matchMedia("(pointer: coarse)").matches ? false : "zoom";

/** Strings among the children become text, never markup. */
function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

function swatch(colour, shape = "") {
  return element("i", { className: `swatch ${shape}`, style: `background: ${colour}` });
}

const legendEntry = (text, colour, shape) => element("span", {}, swatch(colour, shape), text);

/** Plotly reads its labels as HTML, templates and mathematics. */
const plain = (text) => String(text).replace(/[&<>%$]/g, (c) => `&#${c.charCodeAt(0)};`);

/** A run's `names` are its vehicles' short names, and `labels` their numbers with their whole names. */
const shortName = (run, vehicle) => run.names[vehicle - 1] ?? String(vehicle);
const fullName = (run, vehicle) => `Vehicle ${run.labels[vehicle - 1] ?? vehicle}`;

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

/** How many of the sorted values are at most `value`. */
function countUpTo(sorted, value) {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (sorted[middle] <= value) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Clears a canvas, fits it to the screen's pixels, and gives a context that counts in CSS pixels. */
function freshContext(canvas) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((n) => Math.round(n * devicePixelRatio));
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const context = canvas.getContext("2d");
  context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  context.clearRect(0, 0, canvas.clientWidth, canvas.clientHeight);
  return context;
}

function axis(title, more = {}) {
  const look = { gridcolor: colours.grid, linecolor: colours.fleet, zeroline: false, exponentformat: "none", separatethousands: true };
  return { ...look, title: { text: plain(title), standoff: 6 }, ...more };
}

function layout(more) {
  const font = { family: FONT, size: 11, color: colours.muted };
  const clear = { paper_bgcolor: "rgba(0,0,0,0)", plot_bgcolor: "rgba(0,0,0,0)" };
  return { font, ...clear, showlegend: false, hovermode: "closest", dragmode: DRAG, ...more };
}

/** Traces that shade between two curves. A missing value breaks the shading. */
function band(x, low, high, colour, opacity) {
  const outline = { x: [], y: [] };
  for (let start = 0, end = 0; start < x.length; start = ++end) {
    while (end < x.length && Number.isFinite(low[end]) && Number.isFinite(high[end])) end++;
    const span = Array.from({ length: end - start }, (_, k) => start + k);
    const back = [...span].reverse();
    if (!span.length) continue;
    outline.x.push(...span.map((i) => x[i]), ...back.map((i) => x[i]), null);
    outline.y.push(...span.map((i) => low[i]), ...back.map((i) => high[i]), null);
  }
  const line = { width: 0, simplify: false };
  return { ...outline, mode: "lines", line, fill: "toself", fillcolor: colour, opacity, hoverinfo: "skip" };
}
