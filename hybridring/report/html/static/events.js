// The list of switches, findings and other events, and the explanation of the chosen one.
"use strict";

const PAGE = 100; // rows in the document at once, however long the list
const FILTERS = { "": "All", switch: "Switches", finding: "Audit findings", other: "Other events" };

function switchEvents(run, index) {
  const { switches } = run;
  const modes = run.initial_modes.slice();
  return Array.from(switches.t, (t, i) => {
    const [vehicle, mode] = [switches.vehicle[i], switches.mode[i]];
    const title = `${fullName(run, vehicle)}: ${data.modes[modes[vehicle - 1]].label} → ${data.modes[mode].label}`;
    modes[vehicle - 1] = mode;
    const { detail, text: rule } = switches.rules[switches.rule[i]];
    const text = switches.texts[i] ?? [rule];
    const command = run.imported || i in switches.texts ? "" : `hybridring explain RUN --vehicle ${vehicle} --at ${t}`;
    return { kind: "switch", run: index, t, vehicle, title, detail, text, command, line: switches.line[i], colour: data.modes[mode].colour };
  });
}

class EventList {
  constructor(onChoice) {
    this.onChoice = onChoice;
    this.all = [...data.events, ...data.runs.flatMap(switchEvents)].sort((a, b) => a.t - b.t);
    for (const [kind, name] of Object.entries(FILTERS)) {
      const count = this.ofKind(kind).length;
      if (count || !kind) $("filter").append(new Option(`${name} (${count.toLocaleString("en")})`, kind));
    }
    $("filter").onchange = () => this.filter($("filter").value);
    $("previous").disabled = $("next").disabled = !this.all.length;
    this.close();
    this.filter("");
  }

  close() {
    $("explanation").className = "";
    $("explanation").textContent = this.all.length
      ? "Choose an event to go there and see why."
      : data.with_modes
        ? "No vehicle switched mode, and the audit found nothing."
        : "The record has no modes, and the audit found nothing.";
  }

  ofKind(kind) {
    const group = (event) => (event.kind in FILTERS ? event.kind : "other");
    return this.all.filter((event) => !kind || group(event) === kind);
  }

  filter(kind) {
    $("filter").value = kind;
    this.listed = this.ofKind(kind);
    this.showPage(0);
  }

  heading(event) {
    const tag = data.runs[event.run]?.tag;
    return tag ? `${tag} · ${event.title}` : event.title;
  }

  showPage(first) {
    const hadFocus = $("events").contains(document.activeElement);
    const row = (event) => {
      const properties = { onclick: () => this.choose(event), ariaCurrent: event === this.chosen };
      const mark = swatch(event.colour ?? colours[event.severe ? "alarm" : "muted"], event.colour ? "" : "dot");
      const words = element("span", {}, this.heading(event), event.detail ? element("code", {}, event.detail) : "");
      return element("button", properties, element("time", {}, `${event.t.toFixed(2)} s`), mark, words);
    };
    const turn = (text, to) => [element("button", { className: "more", onclick: () => this.showPage(to) }, text)];
    const later = this.listed.length - first - PAGE;
    const buttons = [
      ...(first ? turn(`${first.toLocaleString("en")} earlier`, first - PAGE) : []),
      ...this.listed.slice(first, first + PAGE).map(row),
      ...(later > 0 ? turn(`${later.toLocaleString("en")} later`, first + PAGE) : []),
    ];
    const list = $("events");
    const top = first === this.first ? list.scrollTop : 0;
    this.first = first;
    list.replaceChildren(...buttons.map((button) => element("li", {}, button)));
    const current = list.querySelector("[aria-current=true]");
    const end = current && current.offsetTop + current.offsetHeight - list.clientHeight;
    list.scrollTop = current ? clamp(top, end, current.offsetTop) : top;
    if (hadFocus) (current ?? buttons[0]).focus({ preventScroll: true });
  }

  choose(event) {
    if (!event) return;
    if (!this.listed.includes(event)) this.filter("");
    this.chosen = event;
    const source = [event.line && `log line ${event.line}`, event.command].filter(Boolean).join(" · ");
    $("explanation").className = "open";
    $("explanation").replaceChildren(
      element("button", { onclick: () => this.close(), ariaLabel: "Close", title: "Close (Esc)" }, "×"),
      element("b", {}, `${this.heading(event)}, at ${+event.t.toFixed(3)} s`),
      ...event.text.map((sentence) => element("p", { className: sentence.startsWith(" ") ? "step" : "" }, sentence)),
      element("code", {}, source),
    );
    $("explanation").scrollTop = 0;
    this.showPage(Math.floor(this.listed.indexOf(event) / PAGE) * PAGE);
    this.onChoice(event);
  }

  /** Goes to the next event (1) or the previous (−1), counting from the cursor. */
  step(direction, t) {
    const index = this.chosen?.t === t ? this.listed.indexOf(this.chosen) : -1;
    if (index >= 0) this.choose(this.listed[index + direction]);
    else this.choose(direction > 0 ? this.listed.find((e) => e.t >= t) : this.listed.filter((e) => e.t < t).pop());
  }

  /** The switch within a fingertip of a point on the mode chart. */
  switchNear(chart, x, y) {
    const scale = chart.yScale();
    let [nearest, least] = [undefined, 12];
    for (const event of this.ofKind("switch")) {
      const [top, bottom] = barOf(event.vehicle, event.run).map(scale);
      const distance = Math.hypot(chart.x(event.t) - x, 2 * (y - clamp(y, top, bottom)));
      if (distance <= least) [nearest, least] = [event, distance];
    }
    return nearest;
  }
}
