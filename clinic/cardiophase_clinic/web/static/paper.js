// The recording on a test's page: zoom, calipers, and the samples before filtering.

import { byId, legend } from "/webui/dom.js";
import { beatClass, ecgStrip } from "/webui/draw/strip.js";
import { text } from "/webui/text.js";
import { calipers } from "./calipers.js";
import { showEpisode } from "./episodes.js";
import { keepDrawn } from "./page.js";

const ZOOMS = [1, 2, 4, 8];

export function showPaper({ strip, unfiltered, result, calibrated, lead_ii, lead_ii_strip }, startS) {
  const measure = byId("measure");
  const hint = measure.value;
  const labels = { ...text.strip, seconds: (s) => text.strip.seconds(startS + s) };
  let raw = !strip;
  let zoom = 0;

  function paper(frame, lead, marks) {
    const gauge = calipers(frame, lead.calibrated, (reading) => {
      measure.value = reading ?? (frame.classList.contains("measuring") ? hint : "");
      measure.classList.toggle("held", reading !== null);
    });
    const redraw = keepDrawn(frame, (width) => {
      queueMicrotask(gauge.redraw);
      if (frame.id === "strip") queueMicrotask(() => showEpisode(frame, startS));
      const trace = raw || !lead.strip ? centred(lead.unfiltered) : lead.strip;
      return ecgStrip({ ...marks, ...trace, calibrated: lead.calibrated }, labels, width);
    });
    return { frame, gauge, redraw };
  }

  const papers = [paper(byId("strip"), { strip, unfiltered, calibrated }, result)];
  if (lead_ii && byId("strip-ii")) papers.push(paper(byId("strip-ii"), { ...lead_ii, strip: lead_ii_strip }, {}));
  // Paper and trace grow together, so a small square is 40 ms by 0.1 mV at any zoom.
  const zoomBy = (step) => {
    zoom = Math.max(0, Math.min(ZOOMS.length - 1, zoom + step));
    for (const { frame } of papers) {
      const middle = (frame.scrollLeft + frame.clientWidth / 2) / frame.scrollWidth;
      frame.style.setProperty("--zoom", ZOOMS[zoom]);
      frame.classList.toggle("zoomed", zoom > 0);
      frame.scrollLeft = middle * frame.scrollWidth - frame.clientWidth / 2;
      frame.querySelector(".calipers .legs")?.scrollIntoView({ block: "nearest", inline: "center" });
    }
    byId("zoom").value = `${ZOOMS[zoom]}×`;
  };
  byId("zoom-in").onclick = () => zoomBy(1);
  byId("zoom-out").onclick = () => zoomBy(-1);
  // A finger would rather scroll.
  toggle(byId("calipers"), matchMedia("(pointer: fine)").matches, (on) => papers.forEach(({ gauge }) => gauge.enable(on)));
  toggle(byId("unfiltered"), raw, (on) => {
    raw = on;
    for (const { redraw } of papers) redraw();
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
