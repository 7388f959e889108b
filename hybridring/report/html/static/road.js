// An open road from above, driven upwards so that names can stand beside it. A second run takes the right lane.
"use strict";

const VERGE = 56; // pixels left of the road, for its scale

/** A round step that divides a length into a few parts. */
function roundStep(length) {
  const power = 10 ** Math.floor(Math.log10(length / 3));
  return power * [5, 2, 1].find((factor) => factor * power <= length / 3);
}

class StraightLane extends Lane {
  /** `scale` is in pixels a metre, and `x` the lane's middle. */
  constructor(context, run, x, scale, t) {
    super(context, run, t);
    const { motion, sight } = run;
    const front = sight ? interpolate(motion, Array.from(sight.fronts, (value) => [value]), this.t)[0] : 0;
    const height = context.canvas.clientHeight;
    Object.assign(this, { x, scale, front, height, top: 40 });
    const even = (_, i) => this.top + (height - this.top - 20) * (1 - i / Math.max(run.count - 1, 1));
    this.ys = sight ? Array.from(interpolate(motion, motion.positions, this.t), (at) => this.y(at)) : Array.from({ length: run.count }, even);
  }

  y(position) {
    return this.top + (this.front - position) * this.scale;
  }

  /** The coordinator, number 0, stands at the verge. */
  place(vehicle, offset = 0) {
    return vehicle ? [this.x + offset, this.ys[vehicle - 1]] : [VERGE - 14, this.height / 2];
  }

  drawRoad(withScale) {
    const { context, x, front, height } = this;
    Object.assign(context, { fillStyle: colours.grid, textAlign: "right" }).fillRect(x - 9, 24, 18, height);
    if (!withScale || !this.run.sight) return;
    const step = roundStep((height - this.top) / this.scale);
    context.fillStyle = colours.muted;
    for (let mark = Math.floor(front / step) * step; this.y(mark) < height - 6; mark -= step) {
      context.fillText(`${(mark + 0).toLocaleString("en").replace("-", "−")} m`, x - 16, this.y(mark));
      context.fillRect(x - 13, this.y(mark), 4, 1);
    }
  }

  drawBody(i, colour) {
    const length = clamp((this.run.lengths[i] ?? 0) * this.scale, this.run.count > 100 ? 1 : 6, 40);
    Object.assign(this.context, { fillStyle: colour }).fillRect(this.x - 5, this.ys[i] - 3, 10, length);
  }

  drawNames(vehicles, x) {
    const taken = [];
    Object.assign(this.context, { fillStyle: colours.muted, textAlign: "left" });
    for (const vehicle of vehicles) {
      const y = this.ys[vehicle - 1];
      if (!Number.isFinite(y) || taken.some((other) => Math.abs(y - other) < 12)) continue;
      taken.push(y);
      this.context.fillText(shortName(this.run, vehicle), x, y, this.context.canvas.clientWidth - x);
    }
  }

  /** Where a message between two vehicles is, `share` of its way. */
  between(sender, receiver, share, forward, trail) {
    return this.along(this.place(sender, 13), this.place(receiver, 13), share, trail);
  }
}

function drawRoads(context, t, event) {
  const sight = Math.max(...data.runs.map((run) => run.sight?.length ?? 1));
  const scale = (context.canvas.clientHeight - 64) / sight;
  data.runs.forEach((run, index) => {
    const lane = new StraightLane(context, run, VERGE + 10 + 30 * index, scale, t);
    const selected = selectedIn(event, index);
    lane.drawRoad(!index);
    lane.drawVehicles(selected);
    Object.assign(context, { textAlign: "center", fillStyle: colours.ink }).fillText(run.tag || "↑", lane.x, 14);
    lane.drawMessages();
    if (!index) lane.drawNames([selected, ...run.numbered].filter(Boolean), VERGE + 30 * data.runs.length + 2);
    if (run.coordinated) lane.circle(lane.place(0), 3, colours.ink, 6);
  });
  Object.assign(context, { font: `600 14px ${FONT}`, fillStyle: colours.ink, textAlign: "right" });
  context.fillText(`${t.toFixed(1)} s`, context.canvas.clientWidth, 12);
}
