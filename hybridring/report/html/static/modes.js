// The chart of each vehicle's mode. It has too many bars for SVG, so it paints a canvas that lies under plotly's axes.
"use strict";

const [NAMED_ROWS, NAME_HEIGHT] = [40, 12];

/** The chart's rows. Names stand over the bars' left ends, since the charts share a margin that holds only numbers. */
function modeRows() {
  const runs = data.runs.filter((run) => run.has_modes);
  const count = Math.max(...runs.map((run) => run.count));
  const named = data.names.length > 0 && count <= NAMED_ROWS;
  const bars = data.modes.some((mode) => mode.ink) ? 4 + 14 * runs.length : 8 + 8 * runs.length; // pixels; names need room
  return {
    count,
    named,
    bars: runs.length, // in each row
    filled: named ? (bars - 3) / (bars + NAME_HEIGHT) : count > 60 ? 1 : 0.8, // the share of a row that they take
    height: named ? 48 + (bars + NAME_HEIGHT) * count : clamp(48 + bars * count, 96, 340),
  };
}

const ROWS = modeRows();

/** A run's stays in a mode, longest first so that the briefest end up on top. */
function staysOf(run) {
  const open = Array.from(run.initial_modes, (mode, i) => ({ vehicle: i + 1, mode, start: 0, end: run.end }));
  const stays = [...open];
  run.switches.t.forEach((t, i) => {
    const vehicle = run.switches.vehicle[i];
    open[vehicle - 1].end = t;
    stays.push((open[vehicle - 1] = { vehicle, mode: run.switches.mode[i], start: t, end: run.end }));
  });
  for (const stay of run.present.length ? stays : []) {
    const [first, last] = run.present[stay.vehicle - 1];
    Object.assign(stay, { start: Math.max(stay.start, first), end: Math.min(stay.end, last) });
  }
  return stays.filter((stay) => stay.mode !== run.unknown_mode && stay.start <= stay.end).sort((a, b) => b.end - b.start - (a.end - a.start));
}

/** The top and bottom of a vehicle's bar, in vehicle numbers. Two runs share each row. */
function barOf(vehicle, index) {
  const { bars, filled } = ROWS;
  if (bars === 1) return [vehicle + filled / 2, vehicle - filled / 2];
  const top = vehicle + filled / 2 - (index * filled) / bars;
  return [top, top - (0.92 * filled) / bars];
}

/** Users' modes may be too many to tell by colour alone, so a bar with room has the name. */
function nameStay(context, { label, ink }, left, right, top, bottom) {
  if (!ink || bottom - top < 9 || right - left < 12) return;
  Object.assign(context, { font: `10px ${FONT}`, fillStyle: ink, textAlign: "center", textBaseline: "middle" });
  if (context.measureText(label).width + 6 < right - left) context.fillText(label, (left + right) / 2, (top + bottom) / 2 + 0.5);
}

function modePainter() {
  const stays = data.runs.map(staysOf);
  return (context, x, y) => {
    stays.forEach((ofRun, index) => {
      for (const { vehicle, mode, start, end } of ofRun) {
        const [top, bottom] = barOf(vehicle, index).map(y).map(Math.round);
        const [left, right] = [start, end].map((t) => clamp(x(t), -9, 1e4));
        context.fillStyle = data.modes[mode].colour;
        context.fillRect(left, top, Math.max(right - left, 1.5), Math.max(bottom - top, 1));
        nameStay(context, data.modes[mode], Math.max(left, x(shown[0])), Math.min(right, x(shown[1])), top, bottom);
        if (!start || bottom - top < 6) continue;
        context.fillStyle = "#fff";
        context.fillRect(left - 1, top, 1, bottom - top);
      }
      for (const [vehicle, start, end] of data.runs[index].mode_holes) {
        const [top, bottom] = barOf(vehicle, index).map(y).map(Math.round);
        context.clearRect(x(start), top, x(end) - x(start), Math.max(bottom - top, 1));
      }
    });
    Object.assign(context, { font: `10px ${FONT}`, fillStyle: colours.muted, textAlign: "left", textBaseline: "bottom" });
    if (ROWS.named) data.names.forEach((name, i) => context.fillText(name, x(shown[0]) + 1, y(i + 1 + ROWS.filled / 2) - 1));
  };
}

function drawModes() {
  const { count, named, height } = ROWS;
  $("modes").style.height = `${height + MARK_HEIGHT * MARKS.length}px`;
  const yaxis = { tickformat: "d", ...((named || count <= 12) && { dtick: 1 }) };
  new Chart("modes", { range: [0.5, count + (named ? 0.8 : 0.5)], title: "Vehicle", yaxis, paint: modePainter() });
}
