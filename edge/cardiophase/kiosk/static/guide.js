// Before the result: what to do now, contact, progress and the live trace.

import { byId, html, setText } from "./dom.js";
import { Sweep } from "./draw/sweep.js";
import { language } from "./gettext.js";
import { ask } from "./notice.js";
import { text } from "./text.js";

const PICTURES = {
  connecting: "unplugged",
  offline: "unplugged",
  no_sensor: "unplugged",
  recording: "ring",
  analysing: "ring",
};
const TRACED = ["contact", "recording", "analysing"];

const guide = byId("guide");
const sweep = new Sweep(byId("trace"));
let tracing = false;
let firstTargetS = Infinity;

/** Returns the words for a screen reader. */
export function showGuide(status, isDemo) {
  firstTargetS = status.phase === "recording" ? Math.min(firstTargetS, status.target_s) : Infinity;
  const [instruction, hint] = text.steps[step(status, isDemo)];
  guide.hidden = false;
  const isLeadII = status.leads === "second";
  const which = [status.second_test && text.secondTest, whichLead(status)].filter(Boolean).join(". ");
  byId("which-test").hidden = !which;
  setText(byId("which-test"), which);
  setTracing(TRACED.includes(status.phase));
  setData(guide, { phase: status.phase, picture: PICTURES[status.phase] ?? (isLeadII ? "knee" : "hands"), contact: status.contact });
  setText(byId("instruction"), instruction);
  setText(byId("hint"), hint);
  setText(byId("contact-words"), text.contact[status.contact]);
  showProgress(status);
  showLengths(status);
  showLeads(status);
  return [which, instruction, hint].filter(Boolean).join(". ");
}

export function hideGuide() {
  guide.hidden = true;
  setTracing(false);
}

export function addTrace({ samples, rate_hz }) {
  if (tracing) sweep.add(samples, rate_hz);
}

function whichLead({ leads, phase }) {
  if (leads === "second") return text.leads.second;
  return leads === "both" && phase !== "waiting" && text.leads.first;
}

function showLeads({ leads, phase }) {
  const [toggle, skip] = [byId("two-leads"), byId("skip-lead")];
  toggle.hidden = phase !== "waiting" || !["one", "both"].includes(leads);
  toggle.ariaPressed = toggle.ariaCurrent = String(leads === "both");
  toggle.onclick = () => ask(`leads/${leads === "both" ? 1 : 2}`);
  skip.hidden = leads !== "second";
  skip.onclick = () => ask("leads/1");
}

function step({ phase, contact, target_s, visit, second_test, leads }, isDemo) {
  if (leads === "second" && ["waiting", "contact"].includes(phase)) return "knee";
  if (leads === "second" && phase === "recording" && contact !== "good") return "knee_poor";
  if (leads && leads !== "one" && phase === "analysing") return "hold_on";
  if (phase === "waiting" && visit?.mine === false) return "not_mine";
  if (phase === "waiting" && isDemo) return "demo";
  if (phase === "waiting" && leads === "both") return second_test ? "second_both" : "both";
  if (phase === "waiting" && second_test) return "second";
  if (phase !== "recording") return phase;
  if (contact !== "good") return contact === "none" ? "slipped" : "poor";
  return target_s > firstTargetS ? "longer" : "recording";
}

function setTracing(on) {
  if (on === tracing) return;
  tracing = on;
  guide.classList.toggle("tracing", on);
  sweep.clear();
}

function setData(element, values) {
  for (const [key, value] of Object.entries(values)) if (element.dataset[key] !== value) element.dataset[key] = value;
}

function showLengths({ phase, lengths_s = [], target_s, leads }) {
  const group = byId("lengths");
  group.hidden = phase !== "waiting" || leads === "second" || lengths_s.length < 2;
  const offered = `${language} ${lengths_s}`;
  if (group.dataset.offered !== offered) {
    group.dataset.offered = offered;
    const button = (s) => Object.assign(html("button", "", text.length(s)), { value: s, onclick: () => ask(`length/${s}`) });
    group.replaceChildren(html("span", "", text.testLength), ...lengths_s.map(button));
  }
  for (const button of group.querySelectorAll("button")) button.ariaCurrent = String(Number(button.value) === target_s);
}

function showProgress({ phase, recorded_s = 0, target_s = 1 }) {
  const total = Math.round(target_s);
  const done = phase === "analysing" ? total : Math.min(total, recorded_s);
  const ring = byId("ring");
  if (ring.ariaValueNow === String(done) && ring.ariaValueMax === String(total)) return;
  ring.ariaValueMax = total;
  ring.ariaValueNow = done;
  byId("arc").setAttribute("stroke-dasharray", `${(100 * done) / total} 100`);
  setText(byId("seconds"), String(total - done));
}
