// The ring from above. Traffic runs anticlockwise from the top; a second run takes the inner lane.
"use strict";

class RingLane extends Lane {
  constructor(context, run, radius, t) {
    super(context, run, t);
    const { motion, count, perimeter, lengths } = run;
    const even = () => Array.from({ length: count }, (_, i) => (i * perimeter) / count);
    const fronts = run.placed ? interpolate(motion, motion.positions, this.t) : even();
    this.radius = radius;
    this.angles = Array.from(fronts, (front, i) => (TURN * (front - lengths[i] / 2)) / perimeter);
  }

  /** Where a vehicle is, `offset` pixels outside the lane. The coordinator, number 0, is in the middle. */
  place(vehicle, offset = 0) {
    const [angle, radius] = vehicle ? [this.angles[vehicle - 1], this.radius + offset] : [0, 0];
    return [-radius * Math.sin(angle), -radius * Math.cos(angle)];
  }

  arc(radius, from, to, colour, width) {
    this.stroke(colour, width, (c) => c.arc(0, 0, radius, -TURN / 4 - to, -TURN / 4 - from));
  }

  drawBody(i, colour) {
    const { run, radius } = this;
    const least = run.count > 100 ? 0.4 : 4; // pixels, so that a car on a long ring still shows
    const half = Math.max((Math.PI * run.lengths[i]) / run.perimeter, least / radius);
    this.arc(radius, this.angles[i] - half, this.angles[i] + half, colour, run.count > 100 ? 12 : 9);
  }

  /** Outside the ring there is room for a number. A longer name goes inside. */
  drawNames(vehicles) {
    const taken = [];
    for (const vehicle of vehicles) {
      const name = shortName(this.run, vehicle);
      const width = Math.min(this.context.measureText(name).width, 0.8 * this.radius);
      const reach = 5 + (Math.abs(Math.sin(this.angles[vehicle - 1])) * width) / 2;
      const [x, y] = this.place(vehicle, width > 26 ? -reach - 30 * data.runs.length + 14 : 18 + width / 2);
      if (taken.some(([u, v, w]) => Math.abs(x - u) < (width + w) / 2 + 3 && Math.abs(y - v) < 11)) continue;
      taken.push([x, y, width]);
      this.context.fillText(name, x, y, width);
    }
  }

  /** A beacon runs along the inside of the road, where the coordinator's messages run along a spoke. */
  between(sender, receiver, share, forward, trail) {
    const from = this.angles[sender - 1];
    const back = ((from - this.angles[receiver - 1]) % TURN + TURN) % TURN;
    const ahead = this.run.imported ? back > TURN / 2 : forward; // a packet log has no roles, so it goes the short way
    const angle = from - share * (ahead ? back - TURN : back);
    if (trail) this.arc(this.radius - 14, Math.min(angle, from), Math.max(angle, from), trail, 1.5);
    return [-Math.sin(angle), -Math.cos(angle)].map((c) => c * (this.radius - 14));
  }
}

function drawRings(context, t, event) {
  const middle = $("ring").clientWidth / 2;
  context.translate(middle, middle);
  data.runs.forEach((run, index) => {
    const lane = new RingLane(context, run, Math.max(middle - 36 - 30 * index, 20), t);
    const selected = selectedIn(event, index);
    lane.arc(lane.radius, 0, TURN, colours.grid, 18);
    lane.drawVehicles(selected);
    lane.drawMessages();
    context.fillStyle = colours.muted;
    if (!index) lane.drawNames([selected, ...run.numbered].filter(Boolean));
    if (run.coordinated) lane.circle([0, 0], 3, colours.ink, 6);
  });
  // The middle is the coordinator's, where there is one, and long names reach into it.
  const corner = data.runs.some((run) => run.coordinated || run.names.length);
  Object.assign(context, { font: `600 ${corner ? 14 : 20}px ${FONT}`, fillStyle: colours.ink, textAlign: corner ? "left" : "center" });
  context.fillText(`${t.toFixed(1)} s`, corner ? -middle : 0, corner ? 10 - middle : 0);
}
