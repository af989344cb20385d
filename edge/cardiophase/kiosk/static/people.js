// Whose turn it is: profiles at home, a badge or a number and PIN on site, and the password on the network.

import { reconnect, refusalOf, send } from "./connection.js";
import { button, closeDialog, dialogName, entry, openDialog, problemLine, refusalText } from "./dialog.js";
import { byId, html, setText } from "./dom.js";
import { openHistory } from "./history.js";
import { askDigits, letterKeys } from "./keys.js";
import { text } from "./text.js";

const words = text.people;
const BADGE_GAP_MS = 80; // between a reader's keys; nobody types a whole code this fast
const STAY_EVERY_MS = 5000;
const NOTICE_MS = 8000;
const UNDER_WAY = ["recording", "analysing"];

let status = {};
let seat = "";
let stayedAt = -Infinity;
let noticeTimer;

export function showVisit(newStatus) {
  const began = UNDER_WAY.includes(newStatus.phase) && !UNDER_WAY.includes(status.phase);
  status = newStatus;
  const { visit = null, phase } = status;
  const person = visit?.person;
  const now = visit ? `${visit.mine} ${person?.id}` : seat;
  // A person's dialog goes with them, or with the connection. A phone drops that while a file is being chosen.
  const gone = now !== seat || (!visit && dialogName() !== "files");
  if ((gone && !["log-in", "notice", "languages"].includes(dialogName())) || (began && dialogName() !== "urgent")) closeDialog();
  if (now !== seat) notice("");
  seat = now;
  const onSite = visit?.mode === "site";
  const busy = UNDER_WAY.includes(phase);
  const invites = onSite && !person;
  byId("who").hidden = !visit || (invites && !busy && !status.has_outcome);
  byId("who").disabled = busy;
  setText(byId("who"), person?.name ?? (onSite || busy ? words.guest : words.who));
  byId("mine").hidden = !person || busy || status.has_outcome;
  byId("sign-out").hidden = !(onSite && person) || busy || status.has_outcome || Boolean(status.recovery);
  const lapses = Boolean(status.seat_lapses) && !status.has_outcome && !status.recovery;
  byId("invitation").hidden = !(invites || lapses || visit?.mine === false) || !["waiting", "no_sensor"].includes(phase);
  byId("by-pin").hidden = lapses;
  byId("test-me").hidden = !lapses;
  byId("take-over").hidden = !visit || visit.mine || !visit.local;
  setText(byId("invitation-words"), lapses ? words.lapses : invitation(visit));
}

function invitation(visit) {
  if (!visit?.local) return words.remote;
  return visit.mine ? words.invitation : words.elsewhere;
}

export function askPassword() {
  if (dialogName() === "log-in") return;
  const logIn = async (password) => (await refusalOf("log-in", { password })) ?? start();
  const field = entry(words.password, { type: "password", autocomplete: "current-password" }, words.logIn, logIn);
  openDialog("log-in", words.logIn, html("p", "caption", words.passwordHint), field).querySelector("input").focus();
}

async function signIn(fields) {
  return (await refusalOf("sign-in", fields)) ?? start();
}

// The stream must be opened anew to carry the new cookie.
function start() {
  closeDialog();
  reconnect();
}

async function openProfiles() {
  const { data } = await send("profiles");
  const problem = problemLine();
  const choice = (id, name) =>
    Object.assign(button(name, async () => problem.tell(await signIn({ profile: id }))), {
      ariaCurrent: String(id === (status.visit?.person?.id ?? null)),
    });
  const profiles = html("div", "choices", ...(data?.profiles ?? []).map(({ id, name }) => choice(id, name)), choice(null, words.none));
  const more = html("div", "actions", button(words.add, openNewProfile), data?.pins && button(words.byPin, () => askNumber()));
  openDialog("profiles", words.who, html("p", "caption", words.why), profiles, problem, more);
}

function openNewProfile() {
  const add = (name) => (name.trim() ? signIn({ name }) : null);
  const form = entry(words.name, { maxLength: 80 }, words.addAction, add);
  const input = form.querySelector("input");
  const touchOnly = status.visit.local && navigator.maxTouchPoints > 0; // a phone has its own keys
  openDialog("new-profile", words.add, form, touchOnly && letterKeys(input));
  input.focus();
}

function askNumber(refusal = null) {
  askDigits({ title: words.number, hint: words.numberHint, action: words.next, refusal }, (number) =>
    askDigits({ title: words.pin, hint: words.pinFor(number), action: words.ok, secret: true, least: 4 }, async (pin) => {
      const refused = await signIn({ number, pin });
      if (refused) askNumber(refused);
    }),
  );
}

function notice(sentence) {
  clearTimeout(noticeTimer);
  setText(byId("notice"), sentence);
  if (sentence) noticeTimer = setTimeout(notice, NOTICE_MS, "");
}

// A reader types its code in a burst, then Enter. Keys are taken by position, so the keyboard's layout does not matter.
function listenForBadges() {
  let [code, last] = ["", 0];
  const onKey = async (event) => {
    if (event.repeat || event.timeStamp - last > BADGE_GAP_MS) code = "";
    last = event.timeStamp;
    if (event.key !== "Enter") {
      code += /^(?:Key|Digit|Numpad)(\w)$/.exec(event.code)?.[1] ?? (event.key?.length === 1 ? event.key : "");
      return;
    }
    const badge = code;
    code = "";
    if (badge.length < 4 || !status.visit?.local || event.target.matches("input") || dialogName() === "keypad") return;
    event.preventDefault();
    event.stopImmediatePropagation();
    closeDialog();
    const refusal = await signIn({ badge });
    // Or the test that follows would go to whoever came before.
    if (refusal && refusal.code !== "busy" && status.visit?.mode === "site") await refusalOf("sign-out");
    if (refusal) setTimeout(notice, 300, refusalText(refusal));
  };
  addEventListener("keydown", onKey, { capture: true });
}

function stay({ timeStamp }) {
  if (!(status.visit?.person || (status.visit && status.has_outcome)) || timeStamp - stayedAt < STAY_EVERY_MS) return;
  stayedAt = timeStamp;
  refusalOf("stay");
}

const history = () => openHistory(status);
byId("who").onclick = () => (status.visit.mode === "home" ? openProfiles() : status.visit.person ? history() : askNumber());
byId("mine").onclick = byId("result-mine").onclick = history;
byId("test-me").onclick = () => refusalOf("again");
byId("by-pin").onclick = () => askNumber();
byId("sign-out").onclick = byId("take-over").onclick = () => refusalOf("sign-out");
for (const kind of ["pointerdown", "keydown", "wheel"]) addEventListener(kind, stay, { passive: true });
listenForBadges();
