// The charts over time. They share one time range and one cursor, which is an overlay: moving it redraws nothing.
"use strict";

const MARGIN = { l: 62, r: 10, t: 6, b: 34, autoexpand: false };
const DASHES = ["solid", "5px,3px"];
const END = Math.max(...data.runs.map((run) => run.end));
const WHOLE = [0, data.runs.some((run) => run.ending) ? END * 1.01 : END];
const MARKS = data.events.filter((event) => event.mark);
const LINES = data.events.filter((event) => event.mark || event.kind === "change");
const MARK_HEIGHT = 14;
const [NAMED_ROWS, NAME_HEIGHT] = [40, 12];
const charts = [];
let shown = WHOLE;

class Chart {
  /** Without a `range`, the value axis fits what is in view, and the values in `include`.
   * It leaves out values above `ceiling`, unless there are no others. */
  constructor(id, { traces = [], range, title = "", yaxis, shapes = [], include = [], leastSpan = 0.1, ceiling = Infinity, paint }) {
    Object.assign(this, { box: $(id), traces, range, include, leastSpan, ceiling, paint });
    this.top = MARGIN.t + (charts.length ? 0 : MARK_HEIGHT * MARKS.length);
    this.plot = element("div", { className: "plot" });
    this.canvas = paint && element("canvas");
    this.cursor = element("div", { className: "cursor", style: `top: ${this.top}px; bottom: ${MARGIN.b}px` });
    this.box.append(this.canvas ?? "", this.plot, this.cursor);
    this.width = this.box.clientWidth;
    const xaxis = axis("Time (s)", { range: [...shown], showgrid: !paint, ticks: "outside", ticklen: 3, tickcolor: colours.fleet });
    const axes = { xaxis, yaxis: axis(title, { range: this.fit(), showgrid: !paint, ticksuffix: " ", ...yaxis }) };
    const look = layout({ ...axes, margin: { ...MARGIN, t: this.top }, ...landmarks(shapes, !charts.length) });
    Plotly.newPlot(this.plot, traces.length ? traces : [{ x: [], y: [] }], look, PLOT_CONFIG);
    this.plot.on("plotly_afterplot", () => this.repaint());
    this.plot.on("plotly_relayout", (change) => {
      if (!("xaxis.range[0]" in change)) return;
      zoomTo(change["xaxis.range[0]"], change["xaxis.range[1]"], "yaxis.range[0]" in change && this);
    });
    this.plot.on("plotly_doubleclick", () => zoomTo(...WHOLE));
    this.repaint();
    charts.push(this);
  }

  x = (t) => MARGIN.l + ((t - shown[0]) / (shown[1] - shown[0])) * (this.width - MARGIN.l - MARGIN.r);

  timeAt = (x) => shown[0] + ((x - MARGIN.l) / (this.width - MARGIN.l - MARGIN.r)) * (shown[1] - shown[0]);

  yScale() {
    const [low, high] = this.plot.layout.yaxis.range;
    const height = this.box.clientHeight - this.top - MARGIN.b;
    return (value) => this.top + ((high - value) / (high - low)) * height;
  }

  fit(ceiling = this.ceiling) {
    if (this.range) return [...this.range];
    let [low, high] = [Math.min(...this.include), Math.max(...this.include)];
    const inView = (a, b) => Math.max(a, b) >= shown[0] && Math.min(a, b) <= shown[1];
    for (const { x, y, visible } of this.traces) {
      for (let i = 0; visible !== false && i < x.length; i++) {
        if (!Number.isFinite(y[i]) || y[i] > ceiling || !inView(x[i - 1] ?? x[i], x[i + 1] ?? x[i])) continue;
        if (y[i] < low) low = y[i];
        if (y[i] > high) high = y[i];
      }
    }
    if (low > high) return ceiling < Infinity ? this.fit(Infinity) : [0, 1];
    const span = Math.max(high - low, this.leastSpan);
    if (low !== 0) low = (low + high - span) / 2;
    return [low - 0.06 * span, low + 1.06 * span];
  }

  repaint() {
    this.width = this.box.clientWidth;
    this.moveCursor(this.t ?? 0);
    if (!this.paint) return;
    const context = freshContext(this.canvas);
    const inside = new Path2D();
    inside.rect(MARGIN.l, this.top, this.width - MARGIN.l - MARGIN.r, this.box.clientHeight - this.top - MARGIN.b);
    context.save();
    context.clip(inside);
    this.paint(context, this.x, this.yScale(), shown);
    context.restore();
  }

  moveCursor(t) {
    this.t = t;
    this.cursor.hidden = t < shown[0] || t > shown[1];
    this.cursor.style.transform = `translateX(${this.x(t)}px)`;
  }
}

/** Lines at a collision, a change and the first divergence, named on the top chart. */
function landmarks(shapes, named) {
  const line = (mark) => ({ color: { divergence: colours.ink, change: colours.muted }[mark.kind] ?? colours.alarm, width: 1.5, dash: "3px,3px" });
  const place = (mark, i) => ({ x: mark.t, y: 1, yref: "paper", yanchor: "bottom", yshift: MARK_HEIGHT * i });
  const tag = { showarrow: false, borderpad: 0, font: { color: colours.ink } };
  return {
    shapes: [...shapes, ...LINES.map((m) => ({ type: "line", x0: m.t, x1: m.t, yref: "paper", y0: 0, y1: 1, line: line(m) }))],
    annotations: named ? MARKS.map((m, i) => ({ ...place(m, i), ...tag, text: plain(m.mark), xanchor: m.t > END / 2 ? "right" : "left" })) : [],
  };
}

/** Shows a span of time on every chart. `zoomed` is one whose value axis the reader has just set. */
function zoomTo(from, to, zoomed) {
  const span = clamp(to - from, Math.min(0.01, END), WHOLE[1]);
  const start = clamp(from, 0, WHOLE[1] - span);
  shown = [start, start + span];
  for (const chart of charts) {
    const values = chart === zoomed ? {} : { "yaxis.range": chart.fit() };
    Plotly.relayout(chart.plot, { "xaxis.range": [...shown], ...values });
  }
}

/** A sample between two holes has no line to show it. */
function loneMarkers(values) {
  const size = Array.from(values, (value, i) => (Number.isFinite(value) && ![values[i - 1], values[i + 1]].some(Number.isFinite) ? 3 : 0));
  return size.includes(3) ? { mode: "lines+markers", marker: { size, opacity: 1, line: { width: 0 } } } : { mode: "lines" };
}

function signalTraces(name, unit) {
  const bands = data.runs.map((run) => run.motion?.envelopes[name]).filter(Boolean);
  const lines = data.runs.flatMap((run, index) =>
    (run.motion?.lines[name] ? run.motion.vehicles : []).map((vehicle, row) => ({
      x: run.motion.lines[name][0][row],
      y: run.motion.lines[name][1][row],
      meta: vehicle,
      ...loneMarkers(run.motion.lines[name][1][row]),
      line: { color: data.vehicle_colours[data.vehicles.indexOf(vehicle)], width: 1.5, dash: DASHES[index] },
      hovertemplate: `${run.tag} ${plain(fullName(run, vehicle))}: %{y:.2f} ${unit} at %{x:.2f} s<extra></extra>`,
    })),
  );
  return [...bands.map((rows) => band(...rows, colours.fleet, 0.6)), ...lines];
}

/** A mean over time, in its band. `rows` holds the time, the least, the mean and the greatest. */
function meanTraces(rows, index, label, color, unit, digits = 1) {
  if (!rows) return [];
  const [x, least, y, most] = rows;
  const hovertemplate = `${data.runs[index].tag} ${label}: %{y:.${digits}f} ${unit} at %{x:.1f} s<extra></extra>`;
  const look = { mode: "lines+markers", marker: { size: 2 }, line: { color, width: 1.3, dash: DASHES[index] } };
  return [band(x, least, most, color, 0.18), { x, y, ...look, hovertemplate }];
}

function messageTraces(name, unit) {
  return data.runs.flatMap((run, index) =>
    Object.entries(run.messages).flatMap(([kind, curves]) => meanTraces(curves[name], index, kind, data.kinds[kind], unit)),
  );
}

/** A button for each vehicle. The first press shows it alone; later ones add and remove. */
function fillVehicleLegend(signalCharts) {
  const chosen = new Set();
  const isShown = (vehicle) => !chosen.size || chosen.has(vehicle);
  const buttons = data.vehicles.map((vehicle, i) => {
    const onclick = () => {
      if (!chosen.delete(vehicle)) chosen.add(vehicle);
      buttons.forEach((button, k) => (button.ariaPressed = isShown(data.vehicles[k])));
      for (const chart of signalCharts) {
        for (const trace of chart.traces) trace.visible = trace.meta ? isShown(trace.meta) : !chosen.size;
        Plotly.update(chart.plot, { visible: chart.traces.map((t) => t.visible) }, { "yaxis.range": chart.fit() });
      }
    };
    const name = fullName(data.runs.find((run) => vehicle <= run.count), vehicle);
    const properties = { onclick, ariaPressed: true, ariaLabel: name, title: `${name}: pick it out` };
    return element("button", properties, swatch(data.vehicle_colours[i], "line"), data.names[vehicle - 1] ?? vehicle);
  });
  const fleet = data.runs.some((run) => run.motion?.envelopes.speed);
  $("vehicles").append("Vehicle", ...buttons, element("span"), fleet ? legendEntry("range of all vehicles", colours.fleet) : "");
}

/** Names stand over the bars' left ends, since the charts share a margin that holds only numbers. */
function drawModes() {
  const runs = data.runs.filter((run) => run.has_modes);
  const count = Math.max(...runs.map((run) => run.count));
  const named = data.names.length > 0 && count <= NAMED_ROWS;
  const bars = data.modes.some((mode) => mode.ink) ? 4 + 14 * runs.length : 8 + 8 * runs.length; // names need room
  const height = named ? 48 + (bars + NAME_HEIGHT) * count : clamp(48 + bars * count, 96, 340);
  $("modes").style.height = `${height + MARK_HEIGHT * MARKS.length}px`;
  barHeight = named ? (bars - 3) / (bars + NAME_HEIGHT) : count > 60 ? 1 : 0.8;
  const yaxis = { tickformat: "d", ...((named || count <= 12) && { dtick: 1 }) };
  new Chart("modes", { range: [0.5, count + (named ? 0.8 : 0.5)], title: "Vehicle", yaxis, paint: modePainter(named) });
}

function drawCharts() {
  if (data.with_modes) drawModes();
  const signalCharts = Object.entries(data.signals).map(([name, [, unit]]) => {
    const comfort = name === "acceleration" ? data.comfort : [];
    const include = comfort.flatMap((span) => span.slice(2));
    const area = { type: "rect", layer: "below", fillcolor: colours.comfort, line: { width: 0 } };
    const shapes = comfort.map(([x0, x1, y0, y1]) => ({ ...area, x0, x1, y0, y1 }));
    const ceiling = name === "gap" && data.far_gaps ? 1.001 * data.far_gaps.ceiling : Infinity; // the lines are rounded
    return new Chart(name, { traces: signalTraces(name, unit), title: unit, include, shapes, ceiling });
  });
  data.runs.forEach((run, index) => {
    if (!$(`space-${index}`)) return;
    const paint = (run.motion.field ? fieldPainter : pathPainter)(run);
    new Chart(`space-${index}`, { range: run.position_range, title: "Position (m)", yaxis: { exponentformat: "SI" }, paint });
  });
  for (const [name, [, unit]] of Object.entries(data.message_signals)) {
    new Chart(name, { traces: messageTraces(name, unit), title: unit, include: [0], leastSpan: 1 });
  }
  $("speeds")?.append(`Speed: ${SLOWEST}`, element("i", { className: "scale" }), `${FASTEST} m/s`);
  if (signalCharts.length) fillVehicleLegend(signalCharts);
  const kinds = new Set(data.runs.flatMap((run) => Object.keys(run.messages)));
  $("kinds")?.append(...[...kinds].map((kind) => legendEntry(kind, data.kinds[kind], "line")));
  if (data.runs.length > 1) for (const id of ["vehicles", "kinds"]) $(id)?.append(element("span", {}, "A solid, B dashed"));
}
