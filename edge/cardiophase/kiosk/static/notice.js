// A passing line that says why the daemon did not do as it was asked.

import { refusalOf } from "./connection.js";
import { refusalText } from "./dialog.js";
import { byId, setText } from "./dom.js";

const NOTICE_MS = 8000;

let timer;

/** With no refusal, it takes the line away. */
export function notice(refusal) {
  clearTimeout(timer);
  setText(byId("notice"), refusal ? refusalText(refusal) : "");
  if (refusal) timer = setTimeout(notice, NOTICE_MS);
}

export async function ask(path) {
  scrollTo(0, 0);
  notice(await refusalOf(path));
}
