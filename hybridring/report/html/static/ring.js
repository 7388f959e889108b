// The ring from above. Traffic runs anticlockwise from the top; a second run takes the inner lane.
"use strict";

const TURN = 2 * Math.PI;
const KINDS = Object.keys(data.kinds);
const GLIMPSE = 0.06; // s for which even an instant message stays in sight
const LOSS_SHOWN = 0.3; // s

/** How many of the sorted values are at most `value`. */
function countUpTo(sorted, value) {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (sorted[middle] <= value) low = middle + 1;
    else high = middle;
  }
  return low;
}

function modesAt(run, t) {
  const { switches } = run;
  const modes = run.initial_modes.slice();
  for (let i = 0; i < switches.t.length && switches.t[i] <= t; i++) modes[switches.vehicle[i] - 1] = switches.mode[i];
  for (const [vehicle, start, end] of run.mode_holes) if (start <= t && t < end) modes[vehicle - 1] = run.unknown_mode;
  return modes;
}

/** Every vehicle's value at t, between the two nearest frames. */
function interpolate(motion, frames, t) {
  const before = Math.max(countUpTo(motion.times, t) - 1, 0);
  const after = Math.min(before + 1, frames.length - 1);
  const share = clamp((t - motion.times[before]) / (motion.times[after] - motion.times[before] || 1), 0, 1);
  return frames[before].map((value, i) => (share ? value + share * (frames[after][i] - value) : value));
}

/** Clears a canvas, fits it to the screen's pixels, and gives a context that counts in CSS pixels. */
function freshContext(canvas) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((n) => Math.round(n * devicePixelRatio));
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const context = canvas.getContext("2d");
  context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  context.clearRect(0, 0, canvas.clientWidth, canvas.clientHeight);
  return context;
}

/** One run's vehicles and messages at a time. Its subclasses know the road's shape. */
class Lane {
  constructor(context, run, t) {
    Object.assign(this, { context, run, t: Math.min(t, run.end) });
  }

  stroke(colour, width, trace) {
    Object.assign(this.context, { strokeStyle: colour, lineWidth: width }).beginPath();
    trace(this.context);
    this.context.stroke();
  }

  circle([x, y], radius, colour, width) {
    this.stroke(colour, width, (c) => c.arc(x, y, radius, 0, TURN));
  }

  drawVehicles(selected) {
    const { run } = this;
    modesAt(run, this.t).forEach((mode, i) => this.drawBody(i, data.modes[mode].colour));
    if (run.ending && this.t >= run.end - 1e-6) this.circle(this.place(run.ending), 13, colours.alarm, 3);
    else if (selected) this.circle(this.place(selected), 12, colours.ink, 1.5);
  }

  along(from, to, share, trail) {
    const spot = from.map((c, k) => c + share * (to[k] - c));
    if (trail) this.stroke(trail, 1.5, (c) => (c.moveTo(...from), c.lineTo(...spot)));
    return spot;
  }

  drawMessages() {
    const [sent, latency, sender, receiver, kind, forward] = this.run.flights;
    for (let i = countUpTo(sent, this.t) - 1; i >= 0 && sent[i] > this.t - this.run.longest_flight - LOSS_SHOWN; i--) {
      const [age, lost] = [this.t - sent[i], Number.isNaN(latency[i])];
      if (age > (lost ? LOSS_SHOWN : Math.max(latency[i], GLIMPSE))) continue;
      const share = lost ? 0.5 : Math.min(age / latency[i] || 0, 1);
      const colour = data.kinds[KINDS[kind[i]]];
      const trail = !lost && `${colour}55`;
      const spot =
        sender[i] && receiver[i]
          ? this.between(sender[i], receiver[i], share, forward[i], trail)
          : this.along(this.place(sender[i], -12), this.place(receiver[i], -12), share, trail);
      if (lost) Object.assign(this.context, { fillStyle: colours.alarm }).fillText("✕", ...spot);
      else this.circle(spot, 1.5, colour, 3);
    }
  }
}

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

function speedRange(run, t) {
  const remarks = run.placed ? [] : ["spaced evenly, as no positions were recorded"];
  if (!run.motion) return remarks[0];
  const unplaced = run.placed && run.imported ? interpolate(run.motion, run.motion.positions, t).filter(Number.isNaN).length : 0;
  if (unplaced) remarks.push(`no known place for ${unplaced} of ${run.count}`);
  const speeds = interpolate(run.motion, run.motion.speeds, t).filter(Number.isFinite).sort();
  const ends = new Set([speeds[0], speeds.at(-1)].map((speed) => speed?.toFixed(1)));
  return [speeds.length ? `${[...ends].join(" to ")} m/s` : "no speed known", ...remarks].join("; ");
}

const selectedIn = (event, index) => (event?.run === index && event.vehicle <= data.runs[index].count ? event.vehicle : 0);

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

/** Beside a run on an open road, a ring is unrolled. */
function drawFromAbove(t, event) {
  const context = freshContext($("ring"));
  Object.assign(context, { font: `11px ${FONT}`, textAlign: "center", textBaseline: "middle" });
  (data.straight ? drawRoads : drawRings)(context, t, event);
  const lanes = data.straight ? ["left", "right"] : ["outer", "inner"];
  const lines = data.runs.map((run, index) => {
    const name = run.tag && `${run.tag}, ${lanes[index]} lane: `;
    return name + (t > run.end + 1e-6 ? "ended" : speedRange(run, t));
  });
  $("readout").textContent = lines.join("\n");
}

function fillRingLegend() {
  const modes = new Set(data.runs.flatMap((run) => (data.with_modes ? [...run.initial_modes, ...run.switches.mode] : [])));
  for (const run of data.runs) if (run.mode_holes.length) modes.add(run.unknown_mode);
  const kinds = new Set(data.runs.flatMap((run) => Object.keys(run.messages)));
  const lossy = data.runs.some((run) => run.flights[1].some(Number.isNaN));
  $("ring-legend").append(
    ...data.modes.filter((_, i) => modes.has(i)).map((mode) => legendEntry(mode.label, mode.colour)),
    ...[...kinds].map((kind) => legendEntry(kind, data.kinds[kind], "dot")),
    data.runs.some((run) => run.coordinated) ? legendEntry("coordinator", colours.ink, "dot") : "",
    lossy ? element("span", {}, element("b", { style: "color: var(--alarm)" }, "✕ "), "lost") : "",
  );
}
