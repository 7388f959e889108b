// The charts of the vehicles' signals, and of the messages.
"use strict";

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
    const properties = { onclick, ariaPressed: true, ariaLabel: name, title: `${name}: show it alone, or add it` };
    return element("button", properties, swatch(data.vehicle_colours[i], "line"), data.names[vehicle - 1] ?? vehicle);
  });
  const fleet = data.runs.some((run) => run.motion?.envelopes.speed);
  $("vehicles").append("Vehicle", ...buttons, element("span"), fleet ? legendEntry("range of all vehicles", colours.fleet) : "", dashLegend());
}

const dashLegend = () => (data.runs.length > 1 ? element("span", {}, "A solid, B dashed") : "");

function drawSignals() {
  const signalCharts = Object.entries(data.signals).map(([name, [, unit]]) => {
    const comfort = name === "acceleration" ? data.comfort : [];
    const include = comfort.flatMap((span) => span.slice(2));
    const area = { type: "rect", layer: "below", fillcolor: colours.comfort, line: { width: 0 } };
    const shapes = comfort.map(([x0, x1, y0, y1]) => ({ ...area, x0, x1, y0, y1 }));
    const ceiling = name === "gap" && data.far_gaps ? 1.001 * data.far_gaps.ceiling : Infinity; // the lines are rounded
    return new Chart(name, { traces: signalTraces(name, unit), title: unit, include, shapes, ceiling });
  });
  if (signalCharts.length) fillVehicleLegend(signalCharts);
}

function drawMessageSignals() {
  for (const [name, [, unit]] of Object.entries(data.message_signals)) {
    new Chart(name, { traces: messageTraces(name, unit), title: unit, include: [0], leastSpan: 1 });
  }
  $("kinds")?.append(...kindLegend("line"), dashLegend());
}
