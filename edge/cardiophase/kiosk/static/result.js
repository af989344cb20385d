// The light, its reasons and what to do next.

import { showDetails } from "./details.js";
import { byId, html } from "./dom.js";
import { downloads } from "./downloads.js";
import { lightSign, thermometer } from "./draw/thermometer.js";
import { vitals } from "./figures.js";
import { feltLine, openSymptoms } from "./symptoms.js";
import { text } from "./text.js";

let shown = null;
let shownTest = "";

/** Returns the words for a screen reader, or null when there is no outcome. */
export function showResult(outcome, { test, visit, recovery }) {
  const key = JSON.stringify([test, visit, Boolean(recovery)]);
  if (outcome !== shown || (outcome && key !== shownTest)) {
    byId("result").hidden = !outcome;
    if (outcome) fill(outcome, test);
    else erase();
    offer(outcome, outcome && test, visit, recovery);
    if (outcome !== shown) showDetails(outcome);
    [shown, shownTest] = [outcome, key];
    scrollTo(0, 0);
  }
  if (!outcome) return null;
  if (test.urgent) return `${text.symptoms.getHelp}. ${text.symptoms.getHelpHow}`;
  const { light, advice } = outcome.result;
  const { name, headline } = text.lights[light];
  return [`${name}.`, `${headline}.`, ...reasonsOf(outcome.result).map((reason) => reason.text), advice.text].join(" ");
}

/**
 * Whoever let go early at a shared screen may have walked off, and left it to the next in the queue.
 * A red light and a retry are shown all the same: they say to get help.
 */
export function mayBeAbandoned({ result }, { visit, test, recovery }) {
  const cutShort = result.notes.some((note) => note.code === "cut_short");
  return cutShort && isShared(visit) && ["green", "yellow"].includes(result.light) && !recovery && !test.symptoms.length;
}

export const isShared = (visit) => visit?.mode === "site" && visit.local;

// The advice of a retry already says to get help if unwell.
export const reasonsOf = (result) => result.reasons.filter((reason) => reason.code !== "unread_is_not_clear");

function offer(outcome, test, visit, recovery) {
  const saves = Boolean(visit?.files && test?.stored);
  byId("offer").hidden = !outcome?.offers_recovery || test.symptoms.length > 0;
  byId("add-symptoms").hidden = !(visit && test);
  byId("add-symptoms").onclick = test ? () => openSymptoms(test) : null;
  byId("result-mine").hidden = !visit?.person;
  byId("again").hidden = !(visit?.mode === "site" && visit.person) || Boolean(recovery) || Boolean(test?.urgent);
  const retries = outcome?.result.light === "retry" && !byId("again").hidden;
  byId("again").classList.toggle("primary", retries);
  byId("parting").textContent = retries ? text.people.pressAgain : isShared(visit) && !recovery && !test?.urgent ? text.people.pressDone : "";
  byId("saving").hidden = !saves;
  byId("downloads").replaceChildren(...(saves ? downloads(test.id) : []));
}

// An urgent symptom takes the place of the light's own words, which might reassure.
function fill({ result, name: person, file }, { symptoms, urgent }) {
  const { name, headline } = text.lights[result.light];
  const [first, ...more] = urgent ? [null, ...reasonsOf(result)] : reasonsOf(result);
  const whose = file ?? person;
  byId("result").classList.toggle("urgent", urgent);
  byId("felt").textContent = symptoms.length ? feltLine(symptoms) : "";
  byId("result").dataset.light = result.light;
  byId("thermometer").replaceChildren(thermometer(result, text.lights, text.thermometer(name)));
  byId("light").replaceChildren(lightSign(result.light), urgent ? text.symptoms.despite(name) : name, ...(whose ? [html("small", "", whose)] : []));
  byId("headline").textContent = urgent ? text.symptoms.getHelp : headline;
  byId("first-reason").textContent = first?.text ?? "";
  byId("advice").textContent = urgent ? text.symptoms.getHelpHow : symptoms.length ? `${text.symptoms.tellDoctor} ${result.advice.text}` : result.advice.text;
  fillList("more-reasons", more);
  fillList("notes", result.notes);
  byId("vitals").replaceChildren(...(result.light === "retry" ? [] : vitals(result)));
}

// Nothing of one person's result stays in the page for the next.
function erase() {
  delete byId("result").dataset.light;
  byId("result").classList.remove("urgent");
  for (const id of ["thermometer", "light", "headline", "first-reason", "felt", "advice", "vitals"]) byId(id).replaceChildren();
  fillList("more-reasons", []);
  fillList("notes", []);
}

function fillList(id, messages) {
  byId(id).hidden = messages.length === 0;
  byId(id).querySelector("ul").replaceChildren(...messages.map((message) => html("li", "", message.text)));
}
