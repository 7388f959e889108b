// The view from above: what a ring and an open road share, with its readout and legend.
"use strict";

const TURN = 2 * Math.PI;
const KINDS = Object.keys(data.kinds);
const GLIMPSE = 0.06; // s for which even an instant message stays in sight
const LOSS_SHOWN = 0.3; // s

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

function readout(run, t) {
  const remarks = run.placed ? [] : ["spaced evenly, as no positions were recorded"];
  if (!run.motion) return remarks[0];
  const unplaced = run.placed && run.imported ? interpolate(run.motion, run.motion.positions, t).filter(Number.isNaN).length : 0;
  if (unplaced) remarks.push(`no known position for ${unplaced} of ${run.count}`);
  const speeds = interpolate(run.motion, run.motion.speeds, t).filter(Number.isFinite).sort();
  const ends = new Set([speeds[0], speeds.at(-1)].map((speed) => speed?.toFixed(1)));
  return [speeds.length ? `${[...ends].join(" to ")} m/s` : "no speed known", ...remarks].join("; ");
}

const selectedIn = (event, index) => (event?.run === index && event.vehicle <= data.runs[index].count ? event.vehicle : 0);

/** Beside a run on an open road, a ring is unrolled. */
function drawFromAbove(t, event) {
  const context = freshContext($("ring"));
  Object.assign(context, { font: `11px ${FONT}`, textAlign: "center", textBaseline: "middle" });
  (data.straight ? drawRoads : drawRings)(context, t, event);
  const lanes = data.straight ? ["left", "right"] : ["outer", "inner"];
  const lines = data.runs.map((run, index) => {
    const name = run.tag && `${run.tag}, ${lanes[index]} lane: `;
    return name + (t > run.end + 1e-6 ? "ended" : readout(run, t));
  });
  $("readout").textContent = lines.join("\n");
}

/** An entry for each kind of message that was sent. */
function kindLegend(shape) {
  const kinds = new Set(data.runs.flatMap((run) => Object.keys(run.messages)));
  return [...kinds].map((kind) => legendEntry(kind, data.kinds[kind], shape));
}

function fillRingLegend() {
  const modes = new Set(data.runs.flatMap((run) => (data.with_modes ? [...run.initial_modes, ...run.switches.mode] : [])));
  for (const run of data.runs) if (run.mode_holes.length) modes.add(run.unknown_mode);
  const lossy = data.runs.some((run) => run.flights[1].some(Number.isNaN));
  $("ring-legend").append(
    ...data.modes.filter((_, i) => modes.has(i)).map((mode) => legendEntry(mode.label, mode.colour)),
    ...kindLegend("dot"),
    data.runs.some((run) => run.coordinated) ? legendEntry("coordinator", colours.ink, "dot") : "",
    lossy ? element("span", {}, element("b", { style: "color: var(--alarm)" }, "✕ "), "lost") : "",
  );
}
