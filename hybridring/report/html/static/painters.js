// The two charts with too many marks for SVG. Each paints a canvas that lies under plotly's axes.
"use strict";

const [SLOWEST, FASTEST] = data.speeds;
const shadeOf = (speed) => Math.round(clamp((speed - SLOWEST) / (FASTEST - SLOWEST), 0, 1) * (data.scale.length - 1));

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

let barHeight = 0.8; // as a share of its row

/** The top and bottom of a vehicle's bar, in vehicle numbers. Two runs share each row. */
function barOf(vehicle, index) {
  const height = barHeight;
  const shares = data.runs.filter((run) => run.has_modes).length;
  const top = vehicle + height / 2 - (shares > 1 ? (index * height) / shares : 0);
  return [top, top - (height / shares) * (shares > 1 ? 0.92 : 1)];
}

/** Users' modes may be too many to tell by colour alone, so a bar with room has the name. */
function nameStay(context, { label, ink }, left, right, top, bottom) {
  if (!ink || bottom - top < 9 || right - left < 12) return;
  Object.assign(context, { font: `10px ${FONT}`, fillStyle: ink, textAlign: "center", textBaseline: "middle" });
  if (context.measureText(label).width + 6 < right - left) context.fillText(label, (left + right) / 2, (top + bottom) / 2 + 0.5);
}

function modePainter(named) {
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
    if (named) data.names.forEach((name, i) => context.fillText(name, x(shown[0]) + 1, y(i + 1 + barHeight / 2) - 1));
  };
}

function fieldPainter({ motion, end }) {
  const { cells: field, extent } = motion.field;
  const image = element("canvas", { width: field[0].length, height: field.length });
  const cells = image.getContext("2d");
  field.forEach((row, place) =>
    row.forEach((speed, span) => {
      if (Number.isNaN(speed)) return;
      cells.fillStyle = data.scale[shadeOf(speed)];
      cells.fillRect(span, field.length - 1 - place, 1, 1);
    }),
  );
  return (context, x, y) => {
    context.imageSmoothingEnabled = false;
    context.drawImage(image, x(0), y(extent[1]), x(end) - x(0), y(extent[0]) - y(extent[1]));
  };
}

function pathPainter({ motion: { times, positions, speeds }, perimeter }) {
  return (context, x, y, [from, to]) => {
    const paths = data.scale.map(() => new Path2D());
    const last = Math.min(countUpTo(times, to), times.length - 1);
    for (let frame = Math.max(countUpTo(times, from), 1); frame <= last; frame++) {
      positions[frame].forEach((after, i) => {
        const before = positions[frame - 1][i];
        const path = paths[shadeOf(speeds[frame][i])];
        if (!path || !(after - before < 50 * (perimeter ?? Infinity))) return; // it is missing, or diverged
        const [first, final] = [before, after].map((position) => (perimeter ? Math.floor(position / perimeter) : 0));
        for (let lap = first; lap <= final; lap++) {
          path.moveTo(x(times[frame - 1]), y(before - lap * perimeter));
          path.lineTo(x(times[frame]), y(after - lap * perimeter));
        }
      });
    }
    Object.assign(context, { lineWidth: context.canvas.clientWidth < 500 ? 1 : 1.5, lineCap: "round" });
    paths.forEach((path, shade) => Object.assign(context, { strokeStyle: data.scale[shade] }).stroke(path));
  };
}
