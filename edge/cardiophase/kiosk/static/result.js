// The light, its reasons and what to do next.

import { showDetails } from "./details.js";
import { byId, html } from "./dom.js";
import { lightSign, thermometer } from "./draw/thermometer.js";
import { vitals } from "./figures.js";
import { text } from "./text.js";

let shown = null;

/** Returns the words for a screen reader, or null when there is no outcome. */
export function showResult(outcome) {
  if (outcome !== shown) {
    shown = outcome;
    byId("result").hidden = !outcome;
    byId("offer").hidden = !outcome?.offers_recovery;
    if (outcome) fill(outcome);
    else erase();
    showDetails(outcome);
    scrollTo(0, 0);
  }
  if (!outcome) return null;
  const { light, advice } = outcome.result;
  const { name, headline } = text.lights[light];
  return [`${name}.`, `${headline}.`, ...reasonsOf(outcome.result).map((reason) => reason.text), advice.text].join(" ");
}

// The advice of a retry already says to get help if unwell.
const reasonsOf = (result) => result.reasons.filter((reason) => reason.code !== "unread_is_not_clear");

function fill({ result, name: person }) {
  const { name, headline } = text.lights[result.light];
  const [first, ...more] = reasonsOf(result);
  byId("result").dataset.light = result.light;
  byId("thermometer").replaceChildren(thermometer(result, text.lights, text.thermometer(name)));
  byId("light").replaceChildren(lightSign(result.light), name, ...(person ? [html("small", "", person)] : []));
  byId("headline").textContent = headline;
  byId("first-reason").textContent = first?.text ?? "";
  byId("advice").textContent = result.advice.text;
  fillList("more-reasons", more);
  fillList("notes", result.notes);
  byId("vitals").replaceChildren(...(result.light === "retry" ? [] : vitals(result)));
}

// Nothing of one person's result stays in the page for the next.
function erase() {
  delete byId("result").dataset.light;
  for (const id of ["thermometer", "light", "headline", "first-reason", "advice", "vitals"]) byId(id).replaceChildren();
  fillList("more-reasons", []);
  fillList("notes", []);
}

function fillList(id, messages) {
  byId(id).hidden = messages.length === 0;
  byId(id).querySelector("ul").replaceChildren(...messages.map((message) => html("li", "", message.text)));
}
