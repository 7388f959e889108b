// The radio's charts: delivery against distance, the channel's load, and the parts of the delay.
"use strict";

/** A bin of few frames is hollow, and no line joins it. */
function deliveryTraces(bins, index) {
  if (!bins) return [];
  const color = data.radio.colours[index];
  const counts = Array.from(bins.offered, (offered, i) => `${bins.received[i].toLocaleString("en")} of ${offered.toLocaleString("en")}`);
  const marker = { size: 5, color: Array.from(bins.sure, (sure) => (Number.isNaN(sure) ? "#fff" : color)), line: { color, width: 1 } };
  const error_y = { array: bins.above, arrayminus: bins.below, color, thickness: 1, width: 0 };
  const hovertemplate = `${data.runs[index].tag} %{x} m: %{y:.1f}%, %{text} frames<extra></extra>`;
  return [
    { x: bins.distance, y: bins.sure, mode: "lines", line: { color, width: 1.5, dash: DASHES[index] }, hoverinfo: "skip" },
    { x: bins.distance, y: bins.percent, text: counts, mode: "markers", marker, error_y, hovertemplate },
  ];
}

function drawRadio() {
  const { radio } = data;
  if ($("delivery")) {
    const axes = { xaxis: axis("Distance (m)", { rangemode: "tozero" }), yaxis: axis("%", { range: [-4, 104], ticksuffix: " " }) };
    Plotly.newPlot($("delivery"), radio.delivery.flatMap(deliveryTraces), layout({ ...axes, margin: MARGIN, dragmode: false }), PLOT_CONFIG);
  }
  for (const [name, [, unit]] of Object.entries(radio.load_signals)) {
    const traces = radio.load.flatMap((curves, index) => meanTraces(curves[name], index, "mean", radio.colours[index], unit));
    new Chart(name, { traces, title: unit, include: [0], leastSpan: 1 });
  }
  if ($("delay")) {
    // Three bands would hide each other, so the table gives the greatest.
    const traces = radio.delays.flatMap((curves, index) =>
      Object.entries(radio.parts).flatMap(([part, [label, colour]]) => meanTraces(curves[part], index, label, colour, "ms", 3).slice(1)),
    );
    new Chart("delay", { traces, title: "ms", include: [0] });
    $("parts").append(...Object.values(radio.parts).map(([label, colour]) => legendEntry(label, colour, "line")));
  }
  if (data.runs.length > 1) $("radios").append(...data.runs.map((run, i) => legendEntry(`${run.tag}, ${i ? "dashed" : "solid"}`, radio.colours[i], "line")));
}
