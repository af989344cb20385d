// The drop zone, and the questions that a file may raise.

import { send } from "./connection.js";
import { button, closeDialog, entry, openDialog, refusalText } from "./dialog.js";
import { byId, html } from "./dom.js";
import { lightSign } from "./draw/thermometer.js";
import { droppedFiles } from "./folders.js";
import { text } from "./text.js";
import { headlineOf } from "./verdict.js";

const words = text.files;
const [MAX_BYTES, MAX_FILES] = [50e6, 50];
const zone = byId("drop");
const picker = zone.querySelector("input");

export function showDropZone({ visit, phase, recovery }) {
  zone.hidden = !(visit?.files && visit.mine) || ["recording", "analysing"].includes(phase) || Boolean(recovery);
}

function take(files) {
  if (!files.length) return;
  const list = html("ul", "answers");
  openDialog("files", words.title, list);
  read(files, {}, list.appendChild(html("li")));
}

/** Replaces `item` with the answer for each recording. */
async function read(files, options, item) {
  item.replaceChildren(html("p", "", words.reading(files.length)), html("progress"));
  const { data, refusal } = await upload(files, options);
  if (!item.isConnected) return;
  if (refusal) return item.replaceChildren(html("p", "problem", refusalText(refusal)));
  if (data.length === 1 && data[0].stored && item.parentNode.children.length === 1) return closeDialog();
  item.replaceWith(...data.map((answer) => answerItem(answer, files.filter((file) => answer.files.includes(file.name)), options)));
}

function upload(files, options) {
  const body = new Blob(files);
  if (body.size > MAX_BYTES || files.length > MAX_FILES) return { refusal: { code: "too_large" } };
  const query = new URLSearchParams([...files.flatMap((file) => [["name", file.name], ["size", file.size]]), ...Object.entries(options)]);
  return send(`files?${query}`, body);
}

function answerItem(answer, files, options) {
  const item = html("li", "", html("h3", "", answer.entry?.split("/").pop() ?? answer.files[0]));
  const { light, problem, option, choices } = answer;
  const cause = answer.text;
  const reply = (value) => void read(files, { ...options, ...(answer.entry && { entry: answer.entry }), [option]: value }, item);
  if (light) {
    item.append(html("p", "outcome", lightSign(light), `${text.lights[light].name}: ${headlineOf(answer)}`));
    if (answer.reason) item.append(html("p", "caption", answer.reason));
    if (!answer.stored) item.append(html("p", "problem", words.notStored));
  } else if (problem === "question") {
    const rate = { type: "number", min: 100, max: 10000, step: "any", inputMode: "decimal" };
    const choice = (value) => button(words.units[value] ?? value, () => reply(value));
    const replies = option === "rate" ? entry(words.rateField, rate, words.read, reply) : html("div", "actions", ...choices.map(choice));
    item.append(html("p", "caption", words.cause(cause)), html("p", "", words.questions[option]), replies);
  } else {
    item.append(html("p", "problem", words.problems[problem] ?? words.unreadable(cause)));
  }
  return item;
}

zone.querySelector("button").onclick = () => picker.click();
picker.onchange = () => {
  take([...picker.files]);
  picker.value = "";
};
// Anywhere on the page, or a near miss would have the browser leave the page for the file.
addEventListener("dragover", (event) => {
  event.preventDefault();
  zone.classList.add("over");
});
addEventListener("dragleave", () => zone.classList.remove("over"));
addEventListener("drop", async (event) => {
  event.preventDefault();
  zone.classList.remove("over");
  if (!zone.hidden) take(await droppedFiles(event.dataTransfer, MAX_FILES));
});
