// The eigenoscope's words in English. A translation has the same keys.

const percent = (value) => `${value.toFixed(value < 1 ? 2 : 1)} %`;

export const eigenoscopeLabels = {
  title: "Eigenoscope",
  caption: "All the beats, laid over each other and sorted by shape and by timing.",
  axes: { time: "ms from the R peak", level: "mV", noScale: "level, no scale" },
  counted: (name, count) => `${name}: ${count} ${count === 1 ? "beat" : "beats"}`,
  none: "None",
  vectors: {
    title: "Eigenvectors",
    caption: "The typical beat, then the main ways in which beats differ.",
    name: (number, share) => `${number}: ${percent(share)}`,
  },
  spectrum: {
    title: "Spectrum",
    caption: "Each eigenvector’s share as a bar, and their sum as a line.",
    x: "eigenvector",
    y: "% of the energy",
    leading: (count, share) => `The first ${count} hold ${percent(share)}`,
  },
  dispersion: { title: "Dispersion map", caption: "The mean beat, with one standard deviation each way." },
  groups: {
    title: "Core and periphery",
    uniform: "No beat stands apart from the rest, so all are in the core.",
    split: (r) => `Beats that correlate under ${r.toFixed(2)} with the exemplar are the periphery: ectopics or artefacts.`,
    core: "Core",
    periphery: (number) => (number ? `Periphery ${number}` : "Periphery"),
    exemplar: "Exemplar",
    beat: (s, group) => `Beat at ${s.toFixed(1)} s (${group})`,
  },
  density: {
    title: "Likeness to the exemplar",
    caption: "The density of the correlations, with a tick for each beat.",
    x: "correlation",
    core: "core",
    periphery: "periphery",
  },
  matrix: {
    title: "Correlation matrix",
    caption: "Every beat against every other. An odd beat makes a dark cross.",
    seconds: (s) => `${s} s`,
  },
  rr: {
    title: "By the intervals before and after",
    caption: (ms) => `An interval is short under ${ms} ms. An early beat is usually short, then long.`,
    names: { "short-short": "Short, short", "short-long": "Short, long", "long-short": "Long, short", "long-long": "Long, long" },
  },
};
