// A job's picture: its data, the chosen projection and the legend, put together for the plot.

import { jumpScale, valueScale } from "./colours.js";
import { byId, setText } from "./dom.js";
import { axisName, count, number } from "./format.js";
import { JobData, Rows } from "./job-data.js";
import { Plot } from "./plot.js";
import { Projection } from "./projection.js";

// Axes whose lengths differ by more than this are taken to be in different units.
const SAME_UNITS_RATIO = 3;
const SMALL_DOT = 1.5;
const LARGE_DOT = 2.5;

export class Figure {
  #job = null;
  #data = null;
  #plot = new Plot(byId("plot"), (inView) => this.#summarise(inView));
  #projection = new Projection(() => this.#turn(), () => this.#draw());

  constructor() {
    byId("legend").addEventListener("change", () => this.#draw());
    byId("reset-view").addEventListener("click", () => this.#plot.reset());
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.#draw());
  }

  show(job, signal) {
    if (job.id !== this.#job?.id || job.created !== this.#job.created) {
      this.#job = job;
      this.#data = new JobData(job, () => this.#draw());
      this.#projection.reset(job);
      this.#turn();
    }
    this.#data.update(job, signal);
  }

  #turn() {
    this.#plot.reset();
    this.#draw();
  }

  #draw() {
    if (!this.#job) return;

    const { evaluated, found } = this.#data;
    const onLine = this.#job.dimension === 1;
    const [values, jumps] = [valueScale(evaluated), jumpScale(found, this.#job.strategy)];
    const layers = [
      this.#layer("evaluated", evaluated, values, { radius: onLine ? LARGE_DOT : SMALL_DOT }),
      this.#layer("found", found, jumps, { radius: LARGE_DOT, rules: onLine }),
    ];

    const { across, slices } = this.#projection;
    const up = onLine ? valueAxis(evaluated) : this.#projection.up;
    const ratio = (across.to - across.from) / (up.to - up.from);
    const sameUnits = !onLine && Math.max(ratio, 1 / ratio) <= SAME_UNITS_RATIO;

    byId("plot").setAttribute("aria-label", `The job's points, ${up.name} against ${across.name}`);
    this.#plot.show({ across, up, slices, layers, sameUnits });
  }

  // Also fills in the layer's part of the legend.
  #layer(name, rows, scale, style) {
    byId(`${name}-key`).replaceChildren(...scale.key(rows));

    const shown = byId(`show-${name}`).checked ? rows : new Rows(this.#job.dimension);
    return { rows: shown, scale, describe: (row) => describe(row, scale), ...style };
  }

  #summarise([evaluatedInView, foundInView]) {
    const { evaluated, found } = this.#data;
    const partial = [evaluated, found]
      .filter((rows) => rows.count < rows.total)
      .map((rows) => ` Loaded ${count(rows.count)} of ${count(rows.total)}.`);

    const inView = `${count(foundInView)} interface points, ${count(evaluatedInView)} evaluated`;
    setText(byId("in-view"), `In view: ${inView}.${partial.join("")}`);
  }
}

// In one dimension the plot is the function's graph.
function valueAxis({ least, most }) {
  const axis = { name: "value", column: 1, from: least, to: most };
  if (least < most) return axis;

  const level = least === most ? least : 0;
  const room = Math.abs(level) / 2 || 1;
  return { ...axis, from: level - room, to: level + room };
}

function describe(row, scale) {
  const last = row.at(-1);
  const heading = Number.isFinite(last) ? `${scale.title} ${number(last, 7)}` : scale.blankTitle;
  const coordinate = (x, axis) => `${axisName(axis)} = ${number(x, 10)}`;
  return [heading, ...Array.from(row.subarray(0, -1), coordinate)].join("\n");
}
