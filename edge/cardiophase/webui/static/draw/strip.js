// A recording on ECG paper. All lengths are millimetres of that paper.

import { BEAT_MARKS, extent, label, line, path, picture } from "./svg.js";

const MM_PER_S = 25;
const MM_PER_MV = 10;
const LEAD_IN_MM = 15; // for the calibration pulse
const MIN_PX_PER_MM = 3.1;
const UNCALIBRATED_HEIGHT_MM = 15;
const MAX_REACH_MM = 40;

/** The class of the mark over a beat with this label. */
export const beatClass = (kind = "normal") => (kind === "normal" ? "beat" : `beat beat-${kind}`);

/** One picture a row, with as many seconds in each as `width` pixels show well. The marks may be left out. */
export function ecgStrip({ samples, rate_hz, calibrated, beats_s = [], beat_labels = [], artefacts_s = [] }, labels, width) {
  const rowS = [10, 6, 5, 4, 3].find((s) => (LEAD_IN_MM + s * MM_PER_S) * MIN_PX_PER_MM <= width) ?? 2;
  const durationS = samples.length / rate_hz;
  const { gain, above, below } = heights(samples, rate_hz, calibrated, artefacts_s);
  const [widthMm, heightMm] = [LEAD_IN_MM + rowS * MM_PER_S, above + below];
  const y = (value) => above - value * gain;
  const gaps = gapsIn(samples, rate_hz);

  // A last sliver of a few samples gets no row of its own.
  return Array.from({ length: Math.max(1, Math.ceil((durationS - 0.2) / rowS)) }, (_, row) => {
    const [from, to] = [row * rowS, Math.min(durationS, (row + 1) * rowS)];
    const x = (s) => LEAD_IN_MM + (s - from) * MM_PER_S;
    const first = Math.ceil(from * rate_hz);
    const bands = (className, stretches) =>
      stretches
        .filter(([start, end]) => start < to && end > from)
        .map(([start, end]) => [x(Math.max(start, from)), x(Math.min(end, to))])
        .map(([left, right]) => path(className, `M${left} 0.3H${right}V${heightMm - 0.3}H${left}z`));
    return picture(
      "paper",
      labels.row(from, Math.round(to)),
      widthMm,
      heightMm,
      path("fine", grid(widthMm, heightMm, 1)),
      path("bold", grid(widthMm, heightMm, 5)),
      bands("artefact", artefacts_s),
      bands("gap", gaps),
      calibrated && path("ink pulse", `M2 ${above}h3v${-MM_PER_MV}h5v${MM_PER_MV}h3`),
      label("middle", 7.5, above + 3.8, calibrated ? labels.pulse : labels.noScale),
      label("", 1, 3.6, labels.seconds(from)),
      beats_s.map((s, i) => s >= from && s < to && beatMark(beatClass(beat_labels[i]), x(s))),
      path("ink trace", line(samples.slice(first, Math.ceil(to * rate_hz) + 1), (i) => x((first + i) / rate_hz), y)),
    );
  });
}

function beatMark(className, x) {
  const mark = path(className, BEAT_MARKS[className]);
  mark.setAttribute("transform", `translate(${x} 1.6) scale(0.25) translate(-12 -6)`);
  return mark;
}

/** The rows grow to hold the beats; only artefacts may run off the paper. */
function heights(samples, rate_hz, calibrated, artefacts_s) {
  const clean = samples.filter((_, i) => !artefacts_s.some(([start, end]) => i >= start * rate_hz && i <= end * rate_hz));
  const [low, high] = extent(clean.length > rate_hz ? clean : samples, calibrated ? 0 : 0.002);
  const gain = calibrated ? MM_PER_MV : UNCALIBRATED_HEIGHT_MM / (high - low || 1);
  const squares = (mm, least) => Math.min(MAX_REACH_MM, Math.max(least, 5 * Math.ceil(mm / 5)));
  return { gain, above: squares(high * gain + 2.5, 15), below: squares(1 - low * gain, 10) };
}

function grid(width, height, step) {
  let d = "";
  for (let x = 0; x <= width; x += step) d += `M${x} 0V${height}`;
  for (let y = 0; y <= height; y += step) d += `M0 ${y}H${width}`;
  return d;
}

function gapsIn(samples, rate_hz) {
  const gaps = [];
  samples.forEach((value, i) => {
    if (value !== null) return;
    if (samples[i - 1] !== null) gaps.push([i / rate_hz, 0]);
    gaps.at(-1)[1] = (i + 1) / rate_hz;
  });
  return gaps;
}
