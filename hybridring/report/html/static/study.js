// The study's one chart, redrawn when the reader picks another view, metric or key.
"use strict";

const SYMBOLS = ["circle", "square", "triangle-up", "diamond", "triangle-down", "triangle-left", "triangle-right"];
const symbolOf = (index) => SYMBOLS[index % SYMBOLS.length];
const rounded = (value) => (value == null ? "none" : String(+value.toPrecision(4)));
const hasInterval = (curve) => curve.low.some((low, i) => low < curve.high[i]);

function hoverTexts(chart, curve) {
  return curve.x.map((x, i) => {
    const lines = [
      `${chart.x}: ${chart.ticks[x] ?? rounded(x)}`,
      curve.label && [chart.rows, curve.label].filter(Boolean).join(": "),
      `${chart.y}: ${rounded(curve.mean[i])}`,
      curve.low[i] < curve.high[i] && `95% interval: ${rounded(curve.low[i])} to ${rounded(curve.high[i])}`,
      ...countLines(curve.run_counts[i]),
      curve.theory && chart.kind !== "fundamental" && `theory: ${rounded(curve.theory[1][i])}`,
    ];
    return lines.filter(Boolean).map(plain).join("<br>");
  });
}

function curveTraces(chart, curve, index) {
  const { x, mean, low, high, theory, colour: color } = curve;
  const discrete = chart.ticks.length > 0 || x.length < 2;
  const joined = !discrete && !(theory && chart.kind === "fundamental");
  const reach = (ends) => ends.map((end, i) => Math.abs((end ?? mean[i]) - mean[i]));
  const bars = { visible: !joined && hasInterval(curve), array: reach(high), arrayminus: reach(low), color, thickness: 1.2 };
  const fill = curve.run_counts.map((count) => (isShort(count) ? "#fff" : color));
  const size = curve.covered.map((depth) => 8 + 6 * Math.min(depth, 3)); // it shows round those that lie on it
  const marker = { color: fill, size, opacity: 1, symbol: symbolOf(index), line: { color, width: 1.5 } };
  const points = { x, y: mean, mode: joined ? "lines+markers" : "markers", marker, line: { color }, error_y: bars };
  const dash = { symbol: "line-ew", size: 22, line: { color, width: 1.5 } };
  const expected = { mode: discrete ? "markers" : "lines", marker: dash, line: { color: joined ? colours.ink : color, dash: "dash", width: 1.3 } };
  return [
    joined && band(x, low, high, color, 0.18),
    { ...points, hovertext: hoverTexts(chart, curve), hoverinfo: "text" },
    theory && { x: theory[0], y: theory[1], ...expected, hoverinfo: "skip" },
  ].filter(Boolean);
}

function namedTicks(labels) {
  const step = Math.ceil(labels.length / 16);
  const tickvals = labels.map((_, i) => i).filter((i) => i % step === 0);
  return { tickvals, ticktext: tickvals.map((i) => plain(labels[i])), range: [-0.5, labels.length - 0.5], showgrid: false };
}

function drawStudy() {
  const byKey = data.charts[$("view").value];
  const keys = Object.keys(byKey);
  const key = keys.includes($("x").value) ? $("x").value : keys[0];
  $("x").replaceChildren(...keys.map((value) => element("option", { value, selected: value === key }, `against ${value}`)));
  $("x").hidden = keys.length < 2;
  const charts = byKey[key];
  $("metric").hidden = $("view").value === "fundamental";
  const chart = $("metric").hidden ? charts.flow : charts[$("metric").value];
  const isMap = chart.kind === "heat-map";
  $("study-chart").style.removeProperty("--below");
  const common = { automargin: true, rangemode: chart.kind === "fundamental" ? "tozero" : "normal" };
  const xaxis = axis(chart.x, { ...common, ...(chart.ticks.length ? namedTicks(chart.ticks) : { type: chart.logarithmic ? "log" : "linear" }) });
  const yaxis = isMap ? axis(chart.rows, { ...common, ...namedTicks(chart.curves.map((c) => c.label)) }) : axis(chart.y, { ...common, ticksuffix: " " });
  const look = layout({ xaxis, yaxis, margin: { l: 50, r: 10, t: 16, b: 44 } });
  look.font.size = 12;
  const traces = isMap ? heatMap(chart, look) : chart.curves.flatMap((curve, i) => curveTraces(chart, curve, i));
  const counted = !isMap && addCounts(chart, traces, look);
  Plotly.newPlot("study-chart", traces, look, { ...PLOT_CONFIG, doubleClick: "reset" });
  const theory = isMap ? "Theory is in brackets, or on hover." : chart.ticks.length ? "A dash marks theory." : "Dashed: theory.";
  const entries = [
    ...(isMap ? [] : [chart.rows, ...chart.curves.map((c) => legendEntry(c.label || "simulated", c.colour))]),
    !isMap && chart.curves.some(hasInterval) && "Bands and bars: 95% intervals of the mean.",
    chart.curves.some((curve) => curve.theory) && theory,
    chart.unity && (chart.unity.contour.length ? "Black line: amplification = 1." : "No two neighbouring cells lie on opposite sides of 1."),
    ...countsLegend(chart, counted),
  ];
  $("study-legend").replaceChildren(...entries.filter(Boolean).map((entry) => element("span", {}, entry)));
}

$("view").onchange = $("metric").onchange = $("x").onchange = drawStudy;
// What fits in a cell or under a point depends on the width.
let drawnWidth = innerWidth;
addEventListener("resize", () => {
  if (drawnWidth !== innerWidth) drawStudy();
  drawnWidth = innerWidth;
});
drawStudy();
