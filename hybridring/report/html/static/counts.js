// How many runs stand behind each point of a study's chart, and how many collided.
"use strict";

const isShort = (count) => Boolean(count) && count.n < count.planned;
const share = (count) => (isShort(count) ? `${count.n}/${count.planned}` : "");
const crashes = (count) => (count?.collided ? `✕${count.collided}` : "");
const CROSS = { symbol: "x-thin", size: 15, line: { color: colours.crash, width: 1.6 } };

function countLines(count) {
  if (!count) return [];
  const causes = Object.entries(count.missing).map(([cause, runs]) => `${runs} ${cause}`);
  return [isShort(count) && `from ${count.n} of ${count.planned} runs (${causes.join(", ")})`, count.collided > (count.missing.collided ?? 0) && `${count.collided} collided`];
}

/** Whether every count can be written under its point without touching the next. */
function countsFit(chart, marked) {
  const along = chart.logarithmic ? Math.log : Number;
  const places = chart.curves.flatMap((curve) => [...curve.x, ...(curve.theory?.[0] ?? [])]).map(along).sort((a, b) => a - b);
  const pixels = (0.85 * ($("study-chart").clientWidth - 70)) / (places.at(-1) - places[0]);
  return marked.every((curve) => {
    const x = curve.x.filter((_, i) => curve.run_counts[i]).map(along);
    const letters = curve.run_counts.reduce((most, count) => Math.max(most, share(count).length, crashes(count).length), 0);
    return x.every((at, i) => i === 0 || (at - x[i - 1]) * pixels >= 7.5 * letters);
  });
}

/** Crosses the points with collisions, and adds a panel of counts. Says how it gave them, if it did. */
function addCounts(chart, traces, look) {
  const marked = chart.curves.filter((curve) => curve.run_counts.some(Boolean));
  if (!marked.length) return false;
  const written = countsFit(chart, marked);
  marked.forEach((curve, row) => {
    const { x, run_counts: counts, colour: color } = curve;
    const hit = (values) => values.map((value, i) => (counts[i]?.collided ? value : null));
    const below = { x, yaxis: "y2", hovertext: hoverTexts(chart, curve), hoverinfo: "text" };
    traces.unshift({ x, y: hit(curve.mean), mode: "markers", marker: CROSS, hoverinfo: "skip" });
    if (written) {
      const red = (text) => text && `<span style="color:${colours.crash}">${text}</span>`;
      const text = counts.map((count) => [share(count), red(crashes(count))].filter(Boolean).join("<br>"));
      // The unseen markers make the axis leave room for a count at either end.
      const room = { marker: { size: 22, opacity: 0 }, textposition: "middle center", cliponaxis: false };
      traces.push({ ...below, ...room, y: x.map(() => row), mode: "markers+text", text, textfont: { size: 11, color: colours.ink } });
      const stripe = { xref: "paper", x0: 0, x1: 1, yref: "y2", y0: row - 0.46, y1: row + 0.46 };
      (look.shapes ??= []).push({ type: "rect", ...stripe, fillcolor: color, opacity: 0.1, line: { width: 0 }, layer: "below" });
    } else {
      const { planned } = counts.find(Boolean);
      const cross = { ...CROSS, size: 7, line: { color: chart.curves.length > 1 ? color : colours.crash, width: 1.4 } };
      traces.push({ ...below, y: counts.map((count) => count?.n ?? planned), mode: "lines+markers", marker: { color, size: 4 }, line: { width: 1 } });
      traces.push({ ...below, y: hit(counts.map((count) => count?.collided)), mode: "markers", marker: cross });
    }
  });
  const height = written ? 34 * marked.length : 110;
  $("study-chart").style.setProperty("--below", `${height}px`);
  const part = height / ($("study-chart").clientHeight - 60);
  const rows = {
    range: [marked.length - 0.5, -0.5],
    tickvals: marked.map((_, row) => row),
    ticktext: marked.map((curve) => `<span style="color:${curve.colour}">■</span> `),
    showgrid: false,
  };
  const most = Math.max(...marked.map((curve) => curve.run_counts.find(Boolean).planned));
  const scale = { range: [-0.12 * most, 1.12 * most], dtick: Math.ceil(most / 5), ticksuffix: " " };
  look.yaxis.domain = [part + 0.03, 1];
  look.yaxis2 = axis("Runs", { domain: [0, part], fixedrange: true, automargin: true, ...(written ? rows : scale) });
  look.xaxis.anchor = "y2";
  return written ? "written" : "plotted";
}

function countsLegend(chart, counted) {
  const counts = chart.curves.flatMap((curve) => curve.run_counts);
  const [short, hit] = [counts.some(isShort), counts.some(crashes)];
  const written = chart.kind === "heat-map" ? cellsFit(chart) : counted === "written";
  const hollow = chart.kind === "heat-map" ? !written : chart.curves.some((curve) => curve.run_counts.some((count) => isShort(count) && count.n));
  const among = chart.seeds > 1 ? `of ${chart.seeds} ` : "";
  const zero = chart.metric === "min_gap" ? ", and count as 0 m" : "";
  return [
    short && hollow && "Hollow marker: runs are missing.",
    short && written && "n/N: n of N runs gave a value.",
    counted === "plotted" && "Lower lines: runs with a value.",
    hit && element("span", { className: "crash" }, written ? `✕k: k ${among}runs collided${zero}.` : "✕: collisions."),
    chart.kind === "heat-map" && counts.some((count) => count?.n === 0) && legendEntry("no value", colours.empty),
    chart.missing && `Runs without a value: ${chart.missing}.`,
    chart.kind === "heat-map" && !written && (short || hit) && "Point at a cell for its counts.",
  ];
}
