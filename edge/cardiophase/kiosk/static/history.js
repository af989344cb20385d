// A person's own tests, their consent, their profile and PIN, and the way to erase it all.

import { refusalOf, send } from "./connection.js";
import { change, openCorrection } from "./corrections.js";
import { askFirst, button, openDialog, problemLine, refusalText } from "./dialog.js";
import { diaryLines, openDiary } from "./diary.js";
import { html } from "./dom.js";
import { download, downloads, summaryDownload } from "./downloads.js";
import { lightSign } from "./draw/thermometer.js";
import { recoveryCurve, trend } from "./draw/trend.js";
import { fixed } from "./gettext.js";
import { askDigits } from "./keys.js";
import { askIfKnown, knownSection } from "./known.js";
import { openProfile } from "./profile.js";
import { askProof, confirm, lockWhenLeft } from "./proof.js";
import { recoveryLegend } from "./recovery.js";
import { feltLine, openSymptoms } from "./symptoms.js";
import { text } from "./text.js";
import { headlineOf, rememberedLine, sendingLine, verdictWords } from "./verdict.js";

const words = text.history;
const ASK_AGAIN_MS = 2000;

export async function openHistory(status) {
  const { person, files } = status.visit;
  const body = openDialog("history", person ? words.title(person.name) : words.guests);
  const { data, refusal } = await send("history");
  if (!body.isConnected) return;
  const reopen = () => openHistory(status);
  if (refusal?.code === "prove_it") return confirm(person, reopen);
  if (refusal) return body.append(html("p", "problem", refusalText(refusal)));
  lockWhenLeft();
  const chart = html("div", "frame");
  const list = visitsOf(data.tests).toReversed().map((tests) => visitRows(tests, status, reopen));
  const own = [
    person && button(words.erase, () => confirmErasure(person, Boolean(status.delivery), reopen)),
    person?.has_pin && button(words.changePin, () => confirm(person, (proof) => changePin(proof, person.listed && !data.share))),
    data.profile && button(text.profile.title, () => openProfile(data.profile, reopen)),
    files && list.length > 0 && person && summaryDownload(),
    files && list.length > 0 && download("history.csv", words.csv),
  ];
  const parts = [
    person && (status.delivery || data.share) && consent(data, person, reopen),
    list.length ? html("div", "tests", ...list.slice(0, 5)) : html("p", "", words.none),
    list.length > 5 && html("details", "older", html("summary", "", words.older(visitsOf(data.tests).slice(0, -5).flat().length)), ...list.slice(5)),
    data.damaged && html("p", "problem", words.damaged),
    person?.listed && data.share && html("p", "caption", words.othersAtClinic),
    data.cut && html("p", "caption", words.cut),
    data.profile && knownSection(data.profile, reopen),
    chart,
    html("div", "actions", ...own),
  ];
  body.append(...parts.filter(Boolean));
  drawTrend(chart, data.trend);
}

// From the oldest. A visit runs from its first finding to the last test that answers it, with any retry between.
function visitsOf(tests) {
  const visits = [];
  for (const test of tests) {
    const begun = visits.findLastIndex((visit) => visit.some(({ id }) => id === test.visit));
    visits.push([...(begun < 0 ? [] : visits.splice(begun).flat()), test]);
  }
  return visits;
}

function visitRows(tests, status, reopen) {
  const rows = tests.toReversed().map((test) => row(test, status, reopen));
  return rows.length > 1 ? html("section", "visit", html("h3", "", words.oneVisit), ...rows) : rows[0];
}

function drawTrend(frame, tests) {
  if (tests.length < 2) return frame.remove();
  frame.append(html("h3", "", text.trend.title), trend({ tests, usual: null }, text.trend, frame.clientWidth));
}

function row(test, { visit, delivery }, reopen) {
  const tags = [
    (test.light === "red" || (test.step && test.step !== "confirm") || test.remembered.length) && headlineOf(test),
    test.heart_rate_bpm && words.rate(fixed(test.heart_rate_bpm, 0)),
    words.sources[test.source]?.(test.origin),
    test.after_load && words.afterLoad,
    test.symptoms.length && words.withSymptoms,
    test.clinic_notes.length && words.withNote,
    test.diary && words.withDiary,
  ];
  const when = html("span", "", words.when(test.taken_at), html("small", "", [text.lights[test.light].name, ...tags].filter(Boolean).join(" · ")));
  const note = (each) => html("blockquote", "", each.text, html("small", "", text.noteBy(each.author, each.written_at)));
  const { reasons, advice } = verdictWords(test, test);
  const [curve, problem] = [test.recovery && html("div", "frame"), problemLine()];
  const actions = [
    button(text.symptoms.add, () => openSymptoms(test, visit.person, reopen)),
    button(text.addDiary, () => openDiary(test, visit, reopen)),
    test.knowable.length && button(text.doctorKnows, () => askIfKnown(test, test.knowable, visit.person, reopen)),
    delivery && test.light === "red" && test.delivery === "not_sent" && button(text.sendThis, async () => problem.tell(await change(test, "send", {}, visit.person, reopen)), "lasting"),
    button(text.corrections.correct, () => openCorrection(test, visit.person?.id ?? null, visit, reopen)),
    ...(visit.files ? downloads(test.id) : []),
  ];
  const content = [
    ...test.clinic_notes.map(note),
    ...reasons.map((reason) => reason && html("p", "", reason)),
    test.remembered.length && html("p", "", rememberedLine(test)),
    test.symptoms.length && html("p", "", feltLine(test.symptoms)),
    html("p", "caption", advice),
    ...diaryLines(test.diary),
    curve,
    html("p", "caption", delivery || test.delivery !== "not_sent" ? sendingLine(test) : words.here),
    html("div", "actions", ...actions),
    problem,
  ];
  const details = html("details", "test", html("summary", "", lightSign(test.light), when), html("div", "", ...content));
  if (curve) details.ontoggle = () => details.open && drawRecovery(curve, test);
  return details;
}

function drawRecovery(frame, { recovery, taken_at }) {
  const caption = html("p", "caption", text.recovery.lastCaption(taken_at, recovery.recovered_s));
  frame.replaceChildren(caption, recoveryCurve(recovery, text.recovery.curve, frame.clientWidth), recoveryLegend(recovery));
}

function consent({ share, tests, profile, unconfirmed }, { listed }, reopen) {
  const problem = problemLine();
  const answer = (label, agreed, earlier, slot) => {
    const give = async () => {
      const refusal = await refusalOf("consent", { agreed, earlier });
      if (problem.isConnected) refusal ? problem.tell(refusal) : reopen();
    };
    return button(label, give, `lasting ${slot}`);
  };
  const unshared = tests.some((test) => !test.share);
  const choices = [
    !share && answer(words.agree, true, false, "left"),
    unshared && answer(share ? words.agreeEarlier : words.agreeAll, true, true, "middle"),
    (share || tests.some((test) => test.share)) && answer(words.withdraw, false, false, "right"),
  ];
  const losesKnown = !share && profile.known.some(({ by }) => !by) && ` ${text.known.goWithConsent}`;
  const state = share ? words.shared : listed ? words.notSharedOnRoster : words.notShared;
  return html("section", "consent", html("p", "", state, losesKnown), html("div", "slots", ...choices), unconfirmed && confirmationLine(), problem);
}

/** It changes by itself once the clinic has heard. */
function confirmationLine() {
  const line = Object.assign(html("p", "caption", words.unconfirmed), { role: "status" });
  async function look() {
    if (!line.isConnected) return;
    const { data } = await send("history");
    if (data && !data.unconfirmed) line.textContent = words.confirmed;
    else if (data) setTimeout(look, ASK_AGAIN_MS);
  }
  setTimeout(look, ASK_AGAIN_MS);
  return line;
}

function changePin(proof, onlyHere, refusal = null) {
  const pad = { action: text.people.ok, secret: true, least: 4 };
  askDigits({ ...pad, title: words.newPin, hint: words.newPinHint, refusal }, (pin) => {
    const second = askDigits({ ...pad, title: words.newPinAgain, hint: "" }, async (again) => {
      const refused = again === pin ? await refusalOf("pin", { pin, proof }) : { code: "pins_differ" };
      if (!refused) openDialog("notice", words.pinChanged, onlyHere && html("p", "", words.pinOnlyHere));
      else if (second.isConnected) changePin(proof, onlyHere, refused);
    });
  });
}

function confirmErasure(person, hasClinic, reopen) {
  const clinic = () => (person.listed || hasClinic) && html("p", "", person.listed ? words.erasedEverywhere : words.clinicKeeps);
  const erase = async (proof) => {
    const { data, refusal } = await send("erase", { person: person.id, proof });
    if (["wrong_proof", "throttled"].includes(refusal?.code)) return refusal;
    if (refusal) openDialog("notice", words.notErased, html("p", "problem", refusalText(refusal)));
    else openDialog("notice", words.erased, clinic(), data.damaged_copy && html("p", "", words.damagedCopy));
  };
  const warnings = [html("p", "", words.eraseHint), clinic()];
  askFirst(words.eraseTitle(person.name), warnings, [words.keep, reopen], [words.eraseNow, () => askProof(person, erase)]);
}
