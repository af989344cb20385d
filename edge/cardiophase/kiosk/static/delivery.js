// What waits for the clinic, and the clinic's notes to the person being tested.

import { byId, html, setText } from "./dom.js";
import { language } from "./gettext.js";
import { isShared } from "./result.js";
import { text } from "./text.js";

let shownNotes = "";

/** Shows nothing on a recorder that has no clinic. */
export function showDelivery({ delivery, has_outcome, visit }) {
  byId("delivery").hidden = !delivery;
  if (delivery) {
    const { waiting, set_aside, problem } = delivery;
    const words = text.delivery;
    const sentences = [words.waiting(waiting), has_outcome && words.onlyAgreed, words[problem], set_aside && words.setAside(set_aside)];
    setText(byId("delivery"), sentences.filter(Boolean).join(" "));
    byId("delivery").classList.toggle("stuck", Boolean((waiting && problem) || set_aside));
  }
  // A result is often left for the next in the queue to find.
  showNotes(delivery && !(has_outcome && isShared(visit)) ? delivery.notes : []);
}

function showNotes(notes) {
  const key = JSON.stringify([language, notes]);
  if (key === shownNotes) return;
  shownNotes = key;
  const item = (note) => html("li", "", html("p", "", note.text), html("small", "", text.noteBy(note.author, note.written_at)));
  byId("clinic-notes").hidden = notes.length === 0;
  byId("clinic-notes").querySelector("ul").replaceChildren(...notes.map(item));
}
