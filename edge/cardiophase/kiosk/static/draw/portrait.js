// The phase portrait: level across, speed up, both scaled to the same length.

import { padded, plot } from "./plot.js";
import { extent, label, line, path, svg } from "./svg.js";

export function phasePortrait(beat, labels, width) {
  return phasePlane(beat, beat.calibrated, labels, width, (trajectory) => [
    beat.cycles.map((cycle) => trajectory("cycles", cycle)),
    trajectory("averaged", beat),
    beat.t_loop_ms && trajectory("loop", loopOf(beat)),
  ]);
}

/** The T loop alone, with the fastest point of each limb. */
export function tLoop(beat, labels, width) {
  const loop = loopOf(beat);
  const fastest = extent(loop.slope_per_s).map((slope) => loop.slope_per_s.indexOf(slope));
  return phasePlane(loop, beat.calibrated, labels, width, (trajectory, x, y) => [
    trajectory("loop", loop),
    fastest
      .sort((a, b) => a - b)
      .flatMap((i, limb) => {
        const [cx, cy] = [x(loop.level[i]), y(loop.slope_per_s[i])];
        return [
          path("bracket", `M${cx} ${y(0)}V${cy}`),
          svg("circle", { class: "fastest", cx, cy, r: 4 }),
          label("wave", cx + 6, (cy + y(0)) / 2 + 4, labels.limbs[limb]),
        ];
      }),
  ]);
}

function loopOf({ time_ms, level, slope_per_s, t_loop_ms: [from, to] }) {
  const inside = (_, i) => time_ms[i] >= from && time_ms[i] <= to;
  return { level: level.filter(inside), slope_per_s: slope_per_s.filter(inside) };
}

function phasePlane({ level, slope_per_s }, numbered, labels, width, draw) {
  const across = { range: padded(extent(level), 0.12), title: labels.axes.level, numbered };
  const up = { range: padded(extent(slope_per_s), 0.12), title: labels.axes.slope, numbered };
  return plot({ title: labels.title, width, height: Math.min(300, width + 30), across, up }, (x, y) => {
    const trajectory = (className, cycle) => path(className, line(cycle.slope_per_s, (i) => x(cycle.level[i]), y));
    return draw(trajectory, x, y);
  });
}
