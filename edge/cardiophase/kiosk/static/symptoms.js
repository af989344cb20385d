// What the person felt. An urgent symptom says "get help now" as soon as it is touched, before anything is saved.

import { send } from "./connection.js";
import { button, closeDialog, openDialog, problemLine } from "./dialog.js";
import { html } from "./dom.js";
import { text } from "./text.js";

const words = text.symptoms;
const nameOf = (code) => words.urgent[code] ?? words.other[code] ?? code;

export const feltLine = (codes) => words.felt(codes.map(nameOf));

/** Calls `then` once the symptoms are saved, unless they are urgent: that stays on the screen. */
export function openSymptoms({ id, symptoms: saved }, then = closeDialog) {
  const chosen = new Set(saved);
  const alarm = Object.assign(html("p", "alarm"), { role: "alert" });
  const problem = problemLine();
  const save = button(words.save, submit, "primary");
  const toggle = (code) => {
    const press = () => {
      if (!chosen.delete(code)) chosen.add(code);
      key.ariaPressed = String(chosen.has(code));
      update();
    };
    const key = Object.assign(button(nameOf(code), press), { ariaPressed: String(chosen.has(code)), disabled: chosen.has(code) });
    return key;
  };

  function update() {
    alarm.textContent = [...chosen].some((code) => code in words.urgent) ? words.getHelpShort : "";
    save.disabled = chosen.size === saved.length;
  }

  async function submit() {
    const { data, refusal } = await send("symptoms", { test: id, symptoms: [...chosen] });
    if (!body.isConnected) return;
    if (refusal) problem.tell(refusal);
    else if (data.urgent && then !== closeDialog) openDialog("urgent", words.getHelp, html("p", "alarm", words.getHelpHow));
    else then();
  }

  const choices = html("div", "choices", ...Object.keys({ ...words.urgent, ...words.other }).map(toggle));
  const body = openDialog("symptoms", words.title, choices, problem, html("div", "foot", alarm, save));
  update();
}
