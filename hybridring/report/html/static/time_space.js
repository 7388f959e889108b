// The time–space diagram. It has too many marks for SVG, so it paints a canvas that lies under plotly's axes.
"use strict";

const [SLOWEST, FASTEST] = data.speeds;
const shadeOf = (speed) => Math.round(clamp((speed - SLOWEST) / (FASTEST - SLOWEST), 0, 1) * (data.scale.length - 1));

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

function drawTimeSpace() {
  data.runs.forEach((run, index) => {
    if (!$(`space-${index}`)) return;
    const paint = (run.motion.field ? fieldPainter : pathPainter)(run);
    new Chart(`space-${index}`, { range: run.position_range, title: "Position (m)", yaxis: { exponentformat: "SI" }, paint });
  });
  $("speeds")?.append(`Speed: ${SLOWEST}`, element("i", { className: "scale" }), `${FASTEST} m/s`);
}
