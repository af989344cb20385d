// Calipers on rows of ECG paper, whose unit is the millimetre.

import { path, svg } from "/kiosk/draw/svg.js";

const MS_PER_MM = 40;
const MM_PER_MV = 10;
const KEY_STEP_MM = 0.1;
const GRIP_PX = 7;
const LEAST_MARCHED_MM = 5;

/** Returns `{enable(on), redraw()}`. `tell(words)` gets each reading, and null when there is none. */
export function calipers(frame, calibrated, tell) {
  let enabled = true;
  let held = null; // {row, ends: [{x, y}, {x, y}]}
  const rows = () => [...frame.querySelectorAll(".paper")];

  function redraw() {
    frame.querySelector(".calipers")?.remove();
    const paper = held && rows()[held.row];
    tell(paper ? reading(held.ends, calibrated) : null);
    paper?.append(marks(held.ends, paper.viewBox.baseVal, calibrated));
  }

  frame.addEventListener("pointerdown", (down) => {
    const paper = down.target.closest(".paper");
    if (!enabled || !paper || down.button) return;
    const toPaper = ({ clientX, clientY }) => {
      const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(paper.getScreenCTM().inverse());
      const { width, height } = paper.viewBox.baseVal;
      return { x: Math.max(0, Math.min(width, x)), y: Math.max(0, Math.min(height, y)) };
    };
    const [row, start] = [rows().indexOf(paper), toPaper(down)];
    const near = (end) => Math.abs(end.x - start.x) * paper.getScreenCTM().a < GRIP_PX;
    const gripped = held?.row === row ? held.ends.findIndex(near) : -1;
    const fixed = gripped < 0 ? start : held.ends[1 - gripped];
    if (gripped < 0) held = null;
    redraw();
    paper.setPointerCapture(down.pointerId);
    paper.onpointermove = (move) => {
      held = { row, ends: [fixed, toPaper(move)].sort((a, b) => a.x - b.x) };
      redraw();
    };
    paper.onlostpointercapture = () => (paper.onpointermove = null);
  });

  frame.addEventListener("keydown", (event) => {
    const across = { ArrowLeft: -1, ArrowRight: 1 }[event.key] ?? 0;
    const down = { ArrowUp: -1, ArrowDown: 1 }[event.key] ?? 0;
    if (event.key === "Escape") held = null;
    else if (!enabled || !(across || down) || event.altKey || event.metaKey) return;
    else {
      held ??= { row: 0, ends: [{ x: 20, y: 15 }, { x: 40, y: 15 }] };
      const step = across * KEY_STEP_MM * (event.ctrlKey ? 25 : 1);
      for (const end of event.shiftKey ? held.ends.slice(1) : held.ends) end.x += step;
      if (event.shiftKey) held.ends[1].y += down * KEY_STEP_MM;
      else held.row = Math.max(0, Math.min(rows().length - 1, held.row + down));
    }
    event.preventDefault();
    redraw();
  });

  function enable(on) {
    enabled = on;
    frame.classList.toggle("measuring", on);
    if (!on) held = null;
    redraw();
  }

  return { enable, redraw };
}

function reading([from, to], calibrated) {
  const ms = Math.abs(to.x - from.x) * MS_PER_MM;
  const mv = Number(((from.y - to.y) / MM_PER_MV).toFixed(2));
  const height = `${mv < 0 ? "−" : mv > 0 ? "+" : ""}${Math.abs(mv).toFixed(2)} mV`;
  return [`${Math.round(ms)} ms`, ms >= 200 && `${Math.round(60000 / ms)}/min`, calibrated && height].filter(Boolean).join(" · ");
}

/** The interval is also marched out along the row, which shows at a glance whether a rhythm is regular. */
function marks([from, to], { width, height }, calibrated) {
  const span = Math.abs(to.x - from.x);
  const marched = span < LEAST_MARCHED_MM ? [] : Array.from({ length: Math.ceil(width / span) }, (_, i) => (from.x % span) + i * span);
  return svg(
    "g",
    { class: "calipers" },
    path("marched", marched.map((x) => `M${x} 0V${height}`).join("")),
    path("legs", `M${from.x} 0V${height}M${to.x} 0V${height}M${from.x} ${from.y}H${to.x}`),
    calibrated && [from, to].map(({ x, y }) => svg("circle", { cx: x, cy: y, r: 0.45 })),
  );
}
