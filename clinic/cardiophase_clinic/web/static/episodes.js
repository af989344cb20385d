// The chosen episode of a long record: a bar over its stretch of the paper, and a jump to it.

import { path } from "/webui/draw/svg.js";

const LEAD_IN_MM = 15;
const MM_PER_S = 25;

let jumped = false;

/** Call it whenever the rows in `frame` are drawn anew. They begin `startS` into the recording. */
export function showEpisode(frame, startS) {
  const chosen = document.querySelector("#episodes [aria-current]");
  if (!chosen) return;
  const [from, to, shown] = ["fromS", "toS", "shownS"].map((key) => (Number(chosen.dataset[key]) - startS) * MM_PER_S);
  frame.querySelectorAll(".paper").forEach((paper, row) => {
    const { width, height } = paper.viewBox.baseVal;
    const length = width - LEAD_IN_MM;
    const [left, right] = [from, to].map((mm) => LEAD_IN_MM + Math.max(0, Math.min(length, mm - row * length)));
    if (left < right) paper.append(path("episode", `M${left} ${height - 1.2}H${right}V${height}H${left}z`));
    if (jumped || row !== Math.floor(shown / length)) return;
    jumped = true;
    chosen.scrollIntoView({ block: "nearest" });
    paper.scrollIntoView({ block: "center" });
  });
}
