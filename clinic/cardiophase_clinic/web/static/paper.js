// The recording on a test's page: zoom, calipers, and the samples before filtering.

import { byId, legend } from "/webui/dom.js";
import { beatClass, ecgStrip } from "/webui/draw/strip.js";
import { text } from "/webui/text.js";
import { calipers } from "./calipers.js";
import { showEpisode } from "./episodes.js";
import { keepDrawn } from "./page.js";

const ZOOMS = [1, 2, 4, 8];

export function showPaper({ strip, unfiltered, result, calibrated }, startS) {
  const [frame, measure] = [byId("strip"), byId("measure")];
  const hint = measure.value;
  const gauge = calipers(frame, calibrated, (reading) => {
    measure.value = reading ?? (frame.classList.contains("measuring") ? hint : "");
    measure.classList.toggle("held", reading !== null);
  });
  const labels = { ...text.strip, seconds: (s) => text.strip.seconds(startS + s) };
  let raw = !strip;
  let zoom = 0;

  const redraw = keepDrawn(frame, (width) => {
    queueMicrotask(gauge.redraw);
    queueMicrotask(() => showEpisode(frame, startS));
    return ecgStrip({ ...result, ...(raw ? centred(unfiltered) : strip), calibrated }, labels, width);
  });
  // Paper and trace grow together, so a small square is 40 ms by 0.1 mV at any zoom.
  const zoomBy = (step) => {
    const middle = (frame.scrollLeft + frame.clientWidth / 2) / frame.scrollWidth;
    zoom = Math.max(0, Math.min(ZOOMS.length - 1, zoom + step));
    frame.style.setProperty("--zoom", ZOOMS[zoom]);
    frame.classList.toggle("zoomed", zoom > 0);
    frame.scrollLeft = middle * frame.scrollWidth - frame.clientWidth / 2;
    frame.querySelector(".calipers .legs")?.scrollIntoView({ block: "nearest", inline: "center" });
    byId("zoom").value = `${ZOOMS[zoom]}×`;
  };
  byId("zoom-in").onclick = () => zoomBy(1);
  byId("zoom-out").onclick = () => zoomBy(-1);
  toggle(byId("calipers"), matchMedia("(pointer: fine)").matches, gauge.enable); // a finger would rather scroll
  toggle(byId("unfiltered"), raw, (on) => {
    raw = on;
    redraw();
  });
  byId("unfiltered").disabled = !strip;

  const kinds = [...new Set(result.beat_labels)];
  const names = Object.fromEntries(kinds.map((kind) => [beatClass(kind), text.strip.kinds[kind]]));
  byId("strip-legend").append(legend([...kinds.map(beatClass), "artefact", "gap"], { ...text.strip, ...names }));
}

function toggle(button, on, change) {
  const set = (value) => {
    button.ariaPressed = String((on = value));
    change(on);
  };
  button.onclick = () => set(!on);
  set(on);
}

/** An electrode's offset would put the trace off the paper. */
function centred({ samples, rate_hz }) {
  const sorted = Float64Array.from(samples.filter((value) => value !== null)).sort();
  const median = sorted[sorted.length >> 1] ?? 0;
  return { rate_hz, samples: samples.map((value) => (value === null ? null : value - median)) };
}
