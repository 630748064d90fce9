// A plot's frame, grid, ticks and axis names.

import { svg } from "./dom.js";
import { toStep } from "./format.js";

const CHARACTER_WIDTH = 7.5;

// The coordinate at a fraction of the way along a range, without overflow.
export const along = ({ from, to }, fraction) => from * (1 - fraction) + to * fraction;

// Round values about `spacing` pixels apart, each with its text and its place in pixels.
function ticksOf({ from, to }, pixels, spacing) {
  const half = to / 2 - from / 2;
  const rough = half * Math.min(1, (2 * spacing) / pixels);
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * ([1, 2, 5].find((factor) => 1.5 * factor * decade >= rough) ?? 10);

  const first = Math.ceil(from / step);
  const count = Math.floor(to / step) - first + 1;
  return Array.from({ length: count <= pixels ? count : 0 }, (_, i) => {
    const value = (first + i) * step;
    return { text: toStep(value, step), place: ((value / 2 - from / 2) / half) * pixels };
  });
}

const widest = (ticks) => CHARACTER_WIDTH * Math.max(0, ...ticks.map((tick) => tick.text.length));

// `frame` is {left, top, width, height} in pixels; `across` and `up` are {name, from, to}.
export function drawAxes(root, { left, top, width, height }, across, up) {
  const bottom = top + height;
  const grid = [];
  const labels = [];

  const room = Math.max(80, 1.5 * widest(ticksOf(across, width, 80)) + 20);
  for (const { text, place } of ticksOf(across, width, room)) {
    grid.push(`M${Math.floor(left + place) + 0.5} ${top}v${height}`);
    labels.push(svg("text", { x: left + place, y: bottom + 14, "text-anchor": "middle" }, text));
  }

  const upTicks = ticksOf(up, height, 80);
  for (const { text, place } of upTicks) {
    grid.push(`M${left} ${Math.floor(bottom - place) + 0.5}h${width}`);
    labels.push(svg("text", { x: left - 8, y: bottom - place, "text-anchor": "end" }, text));
  }

  const beside = Math.max(10, left - 22 - widest(upTicks));
  const turned = `translate(${beside} ${top + height / 2}) rotate(-90)`;
  const outline = { x: left - 0.5, y: top - 0.5, width: width + 1, height: height + 1 };

  root.replaceChildren(
    svg("path", { class: "grid", d: grid.join("") }),
    svg("rect", { class: "frame", ...outline }),
    svg("text", { class: "axis-name", x: left + width / 2, y: bottom + 34 }, across.name),
    svg("text", { class: "axis-name", transform: turned }, up.name),
    ...labels,
  );
}
