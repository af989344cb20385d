// The details under a result. They are drawn only while open, and again when their width changes.

import { byId, html } from "./dom.js";
import { averagedBeat } from "./draw/beat.js";
import { phasePortrait, tLoop } from "./draw/portrait.js";
import { ecgStrip } from "./draw/strip.js";
import { swatch } from "./draw/svg.js";
import { checkTable, figureList } from "./figures.js";
import { text } from "./text.js";

const LEAST_WIDTH_PX = 160;

const details = byId("details");
const panels = byId("panels");
let outcome = null;
let drawnWidth = 0;
let drawings = [];

export function showDetails(newOutcome) {
  outcome = newOutcome;
  details.hidden = !outcome || (!outcome.strip && outcome.result.light === "retry");
  details.open = false;
  panels.replaceChildren();
  drawings = [];
  drawnWidth = 0;
}

function refresh() {
  if (!outcome || !details.open || panels.clientWidth === drawnWidth) return;
  if (!panels.hasChildNodes()) panels.append(...build(outcome).filter(Boolean));
  drawnWidth = panels.clientWidth;
  for (const { frame, draw } of drawings) frame.replaceChildren(...[draw(Math.max(LEAST_WIDTH_PX, frame.clientWidth))].flat());
}

function build({ result, calibrated, strip, beat }) {
  const axes = calibrated ? text.axes.calibrated : text.axes.uncalibrated;
  const marks = { calibrated, beats_s: result.beats_s, artefacts_s: result.artefacts_s };
  const paper = { ...text.strip, caption: calibrated ? text.strip.calibrated : text.strip.uncalibrated };
  const plot = (name, labels, keys, draw) =>
    drawing(name, labels, keys, (width) => draw({ ...beat, ...result, calibrated }, { ...labels, axes }, width));
  return [
    strip &&
      drawing("strip", paper, ["beat", "artefact", "gap"], (width) => ecgStrip({ ...strip, ...marks }, paper, width)),
    beat && plot("beat", text.beat, ["level", "fitted", "gaussians"], averagedBeat),
    beat && plot("portrait", text.portrait, ["averaged", "loop", "cycles"], phasePortrait),
    beat?.t_loop_ms && plot("loop", text.loop, [], tLoop),
    result.light !== "retry" && panel("figures", text.figures.title, figureList(result, calibrated)),
    result.checks.length && panel("checks", text.checks.title, checkTable(result.checks)),
  ];
}

function panel(name, title, ...content) {
  return html("section", `panel-${name}`, html("h2", "", title), ...content);
}

function drawing(name, labels, keys, draw) {
  const frame = html("div", "frame");
  drawings.push({ frame, draw });
  const legend = keys.length && html("ul", "legend", ...keys.map((key) => html("li", "", swatch(key), labels[key])));
  return panel(name, labels.title, html("p", "caption", labels.caption), frame, legend);
}

details.addEventListener("toggle", refresh);
addEventListener("resize", refresh);
