// Wires the daemon's events to the views.

import { connect, refusalOf, send } from "./connection.js";
import { showDelivery } from "./delivery.js";
import { byId, html, setText } from "./dom.js";
import { showDropZone } from "./files.js";
import { addTrace, hideGuide, showGuide } from "./guide.js";
import { firstCatalogue, showLanguage } from "./language.js";
import { askPassword, showVisit } from "./people.js";
import { isRunning, showRecovery } from "./recovery.js";
import { showResult } from "./result.js";
import { text } from "./text.js";

// The appliance's own browser can neither save nor open a file, and says so in the address.
const noFiles = new URLSearchParams(location.search).has("no-files");

let outcome = null;
let shownWarnings = "";

function show(status) {
  const focused = document.activeElement;
  if (!status.has_outcome) outcome = null;
  if (noFiles && status.visit) status.visit.files = false;
  const result = showResult(outcome, status);
  const step = showRecovery(status, outcome, (answer) => ask(`recovery/${answer}`));
  if (result || step) hideGuide();
  const summary = [result, step].filter(Boolean).join(" ") || showGuide(status, byId("people").hasChildNodes(), ask);
  byId("done").hidden = !(result || step) || isRunning(status.recovery);
  setText(byId("announcer"), summary);
  showVisit(status);
  showDropZone(status);
  showDelivery(status);
  showWarnings(status.warnings.map((warning) => warning.text));
  for (const button of byId("people").children) button.ariaCurrent = String(button.value === status.person);
  if (!byId("dialog").open && (focused?.closest("[hidden]") || focused?.isConnected === false)) {
    byId(outcome ? "headline" : step ? "recovery-title" : "instruction").focus({ preventScroll: true });
  }
}

function showWarnings(warnings) {
  if (warnings.join() === shownWarnings) return;
  shownWarnings = warnings.join();
  byId("warnings").replaceChildren(...warnings.map((warning) => html("p", "", warning)));
  byId("warning-link").hidden = warnings.length === 0;
}

function showPeople(people) {
  byId("demo").hidden = byId("simulated").hidden = people.length === 0;
  const demo = people.some(([key]) => key === "replay") ? text.demos.replay : text.demos.people;
  setText(byId("simulated"), demo.badge);
  setText(byId("demo-title"), demo.title);
  setText(byId("demo-hint"), demo.hint);
  const buttons = people.map(([key, title]) =>
    Object.assign(html("button", "", title), { value: key, onclick: () => ask(`play/${encodeURIComponent(key)}`) }),
  );
  byId("people").replaceChildren(...buttons);
}

async function ask(path) {
  scrollTo(0, 0);
  if (await refusalOf(path)) showWarnings([text.requestFailed]);
}

async function showDown(phase) {
  showPeople([]);
  show({ phase, contact: "none", warnings: [] });
  // A stream does not say why it was refused.
  if (phase === "offline" && (await send("door")).refusal?.code === "log_in") askPassword();
}

showLanguage(await firstCatalogue());
byId("done").onclick = () => ask("dismiss");
byId("again").onclick = () => ask("again");
byId("offer").onclick = () => ask("recovery/start");
connect({ language: showLanguage, people: showPeople, status: show, trace: addTrace, outcome: (data) => (outcome = data) }, showDown);
