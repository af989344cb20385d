// The review form: what is written in it is neither lost nor sent twice.

import { byId } from "/kiosk/dom.js";
import "./watch.js";

const ACTIVE_EVERY_MS = 60_000;
const RESEND_AFTER_MS = 5000;

const form = byId("review");
const { light, comment, note } = form.elements;
const fields = [light, comment, note];
const draftKey = `draft ${form.dataset.user} ${byId("reading").dataset.path}`;
let [leaving, activeAt] = [false, Date.now()];

const isWritten = () => fields.some((field) => field.value.trim());
const settle = () => (byId("note-only").disabled = !note.value.trim() || Boolean(light.value || comment.value.trim()));

form.addEventListener("input", () => {
  settle();
  if (Date.now() - activeAt < ACTIVE_EVERY_MS) return;
  activeAt = Date.now();
  fetch("/account/active").catch(() => {});
});
form.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) byId("review-next").click();
});
form.addEventListener("submit", (event) => {
  if (leaving) event.preventDefault();
  leaving = true;
  setTimeout(() => (leaving = false), RESEND_AFTER_MS);
});
addEventListener("beforeunload", (event) => {
  if (!leaving && isWritten()) event.preventDefault();
});

// Only across a log-in is a draft kept, and only in this tab.
addEventListener("sessionend", () => {
  if (isWritten()) sessionStorage.setItem(draftKey, JSON.stringify(fields.map((field) => field.value)));
  leaving = true;
});
JSON.parse(sessionStorage.getItem(draftKey))?.forEach((value, i) => (fields[i].value = value));
if (light.selectedIndex < 0) light.value = ""; // a colleague has since chosen that light
sessionStorage.removeItem(draftKey);
settle();
