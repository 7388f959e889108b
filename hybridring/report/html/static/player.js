// The clock that everything on the page follows, and its controls.
"use strict";

let now = 0;
let frame = null; // the pending animation frame, while playing

const events = new EventList((event) => jump(event.t));

function seek(t) {
  now = clamp(t, 0, END);
  const span = shown[1] - shown[0];
  if (now < shown[0] || now > shown[1]) zoomTo(now - span / 4, now + (3 * span) / 4);
  $("scrub").value = now;
  $("clock").textContent = $("scrub").ariaValueText = `${now.toFixed(2)} s`;
  for (const chart of charts) chart.moveCursor(now);
  drawFromAbove(now, events.chosen);
}

function pause() {
  cancelAnimationFrame(frame);
  frame = null;
  $("play").textContent = "Play";
}

function play() {
  if (now >= END) seek(0);
  $("play").textContent = "Pause";
  let before;
  const tick = (stamp) => {
    // A hidden tab gets no frames; coming back to it must not skip ahead.
    seek(now + (Math.min(stamp - (before ?? stamp), 250) / 1000) * $("rate").value);
    before = stamp;
    if (now < END) frame = requestAnimationFrame(tick);
    else pause();
  };
  frame = requestAnimationFrame(tick);
}

function jump(t) {
  pause();
  seek(t);
}

const toggle = () => (frame === null ? play() : pause());

function zoomBy(factor) {
  const half = ((shown[1] - shown[0]) * factor) / 2;
  zoomTo(now - half, now + half);
}

function changeRate(steps) {
  $("rate").selectedIndex = clamp($("rate").selectedIndex + steps, 0, $("rate").length - 1);
}

const KEYS = {
  " ": toggle,
  arrowleft: (press) => jump(now - (press.shiftKey ? 0.1 : 1)),
  arrowright: (press) => jump(now + (press.shiftKey ? 0.1 : 1)),
  "<": () => changeRate(-1),
  ">": () => changeRate(1),
  p: () => events.step(-1, now),
  n: () => events.step(1, now),
  escape: () => events.close(),
  "+": () => zoomBy(0.4),
  "=": () => zoomBy(0.4),
  "-": () => zoomBy(2.5),
  0: () => zoomTo(...WHOLE),
};

document.addEventListener("keydown", (press) => {
  const key = press.key.toLowerCase();
  const controls = key === " " ? "button, select, summary" : key.startsWith("arrow") && "select"; // that use the key themselves
  const isTaken = controls && press.target.matches(controls);
  if (!KEYS[key] || isTaken || press.ctrlKey || press.metaKey || press.altKey) return;
  press.preventDefault();
  KEYS[key](press);
});

const BUTTONS = { play: " ", previous: "p", next: "n", "zoom-in": "+", "zoom-out": "-", "zoom-all": "0" };
for (const [id, key] of Object.entries(BUTTONS)) $(id).onclick = KEYS[key];
for (const tile of document.querySelectorAll("[data-t]")) tile.onclick = () => jump(+tile.dataset.t);
for (const button of document.querySelectorAll("[data-property]")) {
  const { property, run } = button.dataset;
  button.onclick = () => events.choose(events.all.find((e) => e.property === property && e.run === +run));
}
$("to-divergence")?.addEventListener("click", () => events.choose(events.all.find((e) => e.kind === "divergence")));
Object.assign($("scrub"), { max: END, oninput: () => jump(+$("scrub").value) });

fillRingLegend();
if (data.with_modes) drawModes();
drawSignals();
drawTimeSpace();
drawMessageSignals();
if (data.radio) drawRadio();
for (const chart of charts) {
  chart.box.addEventListener("click", (click) => {
    const corner = chart.box.getBoundingClientRect();
    const [x, y] = [click.clientX - corner.left, click.clientY - corner.top];
    const near = chart.box.id === "modes" && events.switchNear(chart, x, y);
    if (near) events.choose(near);
    else if (x >= MARGIN.l) jump(Math.min(chart.timeAt(x), shown[1]));
  });
}
addEventListener("resize", () => seek(now));
seek(0);
// A run that went wrong opens where it did.
const mishaps = events.all.filter((event) => event.mark && event.kind !== "change");
events.choose(mishaps.find((event) => !event.property) ?? mishaps[0]);
