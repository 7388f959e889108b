// A study's metric over its grid.
"use strict";

function cellsFit(chart) {
  const room = $("study-chart").clientWidth;
  return chart.ticks.length * (room < 600 ? 50 : 80) < room - 80 && chart.curves.length <= 12;
}

/** Amplification's scale is white at 1, however far its two ends lie. */
function colourScale(unity) {
  if (!unity) return { colorscale: data.scale.map((colour, i) => [i / (data.scale.length - 1), colour]) };
  const half = (data.diverging.length - 1) / 2;
  const centre = (1 - unity.low) / (unity.high - unity.low);
  const stop = (i) => (i <= half ? (centre * i) / half : 1 - (1 - centre) * (2 - i / half));
  return { zmin: unity.low, zmax: unity.high, colorscale: data.diverging.map((colour, i) => [stop(i), colour]) };
}

function heatMap(chart, look) {
  look.plot_bgcolor = colours.empty;
  const narrow = $("study-chart").clientWidth < 600;
  const cells = chart.curves.flatMap((curve, y) =>
    curve.mean.map((mean, x) => ({ x, y, mean, expected: curve.theory?.[1][x], count: curve.run_counts[x] })),
  );
  const over = (some, more) => some.length > 0 && { x: some.map((c) => c.x), y: some.map((c) => c.y), hoverinfo: "skip", ...more };
  const title = { text: plain(chart.y), side: narrow ? "top" : "right" };
  const map = {
    type: "heatmap",
    z: chart.curves.map((curve) => curve.mean),
    hovertext: chart.curves.map((curve) => hoverTexts(chart, curve)),
    hoverinfo: "text",
    ...colourScale(chart.unity),
    colorbar: { title, thickness: 12, outlinewidth: 0, orientation: narrow ? "h" : "v", exponentformat: "none" },
  };
  const points = (chart.unity?.contour ?? []).flatMap((line) => [...line, [null, null]]).map(([x, y]) => ({ x, y }));
  const contour = over(points, { name: "contour", mode: "lines", line: { color: "#000", width: 2 } });
  if (!cellsFit(chart)) {
    const size = clamp(200 / Math.max(chart.ticks.length, chart.curves.length), 3, 10);
    const hollow = { size, color: "#fff", line: { color: colours.ink, width: 0.7 } };
    const cross = { symbol: "x", size, color: colours.crash, line: { color: "#fff", width: 0.7 } };
    const marks = [[share, hollow], [crashes, cross]].map(([words, marker]) => over(cells.filter((c) => words(c.count)), { mode: "markers", marker }));
    return [map, contour, ...marks].filter(Boolean);
  }
  $("study-chart").style.setProperty("--below", `${Math.max(chart.curves.length - 5, 0) * 54}px`);
  // Rounding to 1 would hide which side of the contour a cell is on.
  const sided = (value) => (chart.unity && rounded(value) === "1" && value !== 1 ? plain(value > 1 ? ">1" : "<1") : rounded(value));
  // On a pale label, a number can be read on every colour and across the contour.
  const label = { showarrow: false, bgcolor: "rgba(255,255,255,0.82)", font: { size: narrow ? 10 : 12, color: colours.ink } };
  look.annotations = cells.map(({ x, y, mean, expected, count }) => {
    const counts = count && `<b>${share(count)} <span style="color:${colours.crash}">${crashes(count)}</span></b>`;
    const lines = [mean !== null && sided(mean), expected != null && `(${sided(expected)})`, counts];
    return { x, y, text: lines.filter(Boolean).join("<br>"), ...label };
  });
  return [map, contour].filter(Boolean);
}
