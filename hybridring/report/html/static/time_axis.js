// What every chart over time is built on. They share one time range and one cursor, which is an overlay: moving it redraws nothing.
"use strict";

const MARGIN = { l: 62, r: 10, t: 6, b: 34, autoexpand: false };
const DASHES = ["solid", "5px,3px"];
const END = Math.max(...data.runs.map((run) => run.end));
const WHOLE = [0, data.runs.some((run) => run.ending) ? END * 1.01 : END];
const MARKS = data.events.filter((event) => event.mark);
const LINES = data.events.filter((event) => event.mark || event.kind === "change");
const MARK_HEIGHT = 14;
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
