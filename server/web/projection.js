// The controls that choose two axes to draw, and slices through the others.

import { along } from "./axes.js";
import { byId, html, setText } from "./dom.js";
import { axisName, number, toStep } from "./format.js";

export class Projection {
  #job = null;
  #axes = [0, 1];
  #selects = [byId("across"), byId("up")];
  #sliders = [];

  constructor(onTurn, onSlice) {
    this.#selects.forEach((select, side) => {
      select.addEventListener("change", () => {
        this.#choose(side, select.selectedIndex);
        onTurn();
      });
    });

    byId("slice-choice").addEventListener("input", ({ target }) => {
      // To move a slider is to ask for its slice.
      const moved = this.#sliders.find((slider) => slider.range === target);
      if (moved) moved.checkbox.checked = true;

      this.#label();
      onSlice();
    });
  }

  reset(job) {
    this.#job = job;
    this.#axes = [0, 1];
    byId("axis-choice").hidden = byId("slice-choice").hidden = job.dimension <= 2;

    const names = job.lower.map((_, axis) => axisName(axis));
    for (const select of this.#selects) select.replaceChildren(...names.map((n) => new Option(n)));

    this.#sliders = names.map((name) => newSlider(name, job.resolution));
    byId("slices").replaceChildren(...this.#sliders.map((slider) => slider.element));

    // The slider holds a logarithm. It starts at the spacing of the points, so no slice is empty.
    const spacing = Math.max(2 * job.resolution, job.state === "done" ? 0 : job.spacing ?? 0);
    byId("thickness").min = Math.floor(Math.log2(job.resolution)) - 1;
    byId("thickness").value = Math.log2(spacing);
    this.#label();
  }

  get across() {
    return this.#axis(this.#axes[0]);
  }

  get up() {
    return this.#axis(this.#axes[1]);
  }

  get slices() {
    const half = 2 ** byId("thickness").valueAsNumber / 2;

    return this.#sliders.flatMap(({ checkbox, range }, column) => {
      if (!checkbox.checked || this.#axes.includes(column)) return [];
      const [axis, middle] = [this.#axis(column), range.valueAsNumber];
      return { column, from: along(axis, middle - half), to: along(axis, middle + half) };
    });
  }

  #axis(column) {
    const { lower, upper } = this.#job;
    return { name: axisName(column), column, from: lower[column], to: upper[column] };
  }

  // To choose the axis that the other side has is to swap them.
  #choose(side, column) {
    if (this.#axes[1 - side] === column) this.#axes.reverse();
    this.#axes[side] = column;
    this.#label();
  }

  #label() {
    this.#selects.forEach((select, side) => (select.selectedIndex = this.#axes[side]));
    const thickness = 100 * 2 ** byId("thickness").valueAsNumber;
    announce(byId("thickness"), byId("thickness-text"), `${number(thickness, 2)}%`);

    this.#sliders.forEach(({ element, checkbox, range, output }, column) => {
      const axis = this.#axis(column);
      const middle = toStep(along(axis, range.valueAsNumber), axis.to / 1000 - axis.from / 1000);
      element.hidden = this.#axes.includes(column);
      announce(range, output, checkbox.checked ? middle : "all");
    });
  }
}

function announce(range, output, text) {
  range.setAttribute("aria-valuetext", text);
  setText(output, text);
}

function newSlider(name, resolution) {
  const step = 2 ** Math.max(-10, Math.min(Math.floor(Math.log2(resolution)), -1));
  const limits = { min: 0, max: 1, step, value: 0.5 };
  const range = html("input", { type: "range", ...limits, "aria-label": `Slice at ${name}` });
  const checkbox = html("input", { type: "checkbox" });
  const output = html("output");

  const label = html("label", {}, checkbox, ` ${name}`);
  const element = html("div", { class: "slider" }, label, output, range);
  return { element, checkbox, range, output };
}
