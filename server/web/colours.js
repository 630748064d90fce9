// Colour scales from the style sheet's theme, and their keys in the legend.

import { html } from "./dom.js";
import { number } from "./format.js";

const SHADES = 256;
// Jumps that span more than this ratio are coloured by their logarithm.
const LINEAR_RATIO = 1000;

const themed = (name) => getComputedStyle(document.body).getPropertyValue(name).trim().split(/\s+/);

const channels = (hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16));

// The colour as a canvas holds it in memory.
const pixel = (rgb) => new Uint32Array(Uint8ClampedArray.of(...rgb, 255).buffer)[0];

function shadesOf(ramp) {
  const stops = [...ramp, ramp.at(-1)].map(channels);

  return Uint32Array.from({ length: SHADES }, (_, shade) => {
    const along = (shade / (SHADES - 1)) * (ramp.length - 1);
    const [from, to] = stops.slice(Math.floor(along));
    return pixel(from.map((level, i) => level + (to[i] - level) * (along % 1)));
  });
}

class Scale {
  constructor({ title, ramp, least, most, logarithmic = false, blank, blankTitle }) {
    Object.assign(this, { title, ramp, least, most, logarithmic, blank, blankTitle });
    this.shades = shadesOf(ramp);
    this.blankPixel = pixel(channels(blank));

    this.origin = this.#warp(least);
    this.length = this.#warp(most) - this.origin;
  }

  // Halved, since the difference of two doubles can overflow.
  #warp(value) {
    return this.logarithmic ? Math.log(value) : value / 2;
  }

  pixelOf(value) {
    if (!Number.isFinite(value)) return this.blankPixel;
    const along = this.length > 0 ? (this.#warp(value) - this.origin) / this.length : 1;
    return this.shades[(along * (SHADES - 1)) | 0];
  }

  // The legend's elements for these rows.
  key(rows) {
    const parts = [];

    if (rows.count > rows.blanks) {
      const bar = html("div", { class: "ramp" });
      bar.style.background = `linear-gradient(to right, ${this.ramp.join()})`;
      const title = this.logarithmic ? `${this.title} (log)` : this.title;
      const ends = [number(this.least, 3), title, number(this.most, 3)];
      parts.push(bar, html("div", { class: "ends" }, ...ends.map((end) => html("span", {}, end))));
    }

    if (rows.blanks > 0) {
      const dot = html("span", { class: "dot" });
      dot.style.background = this.blank;
      parts.push(html("div", {}, dot, this.blankTitle));
    }
    return parts;
  }
}

export function valueScale({ least, most }) {
  const [blank] = themed("--no-value");
  const ramp = themed("--value-ramp");
  return new Scale({ title: "value", ramp, least, most, blank, blankTitle: "no value" });
}

// Only `trace` measures jumps; from `refine` every row is blank.
export function jumpScale({ least, most }, strategy) {
  const ramp = themed("--jump-ramp");
  const traced = strategy === "trace";
  const logarithmic = least > 0 && most > LINEAR_RATIO * least;

  return new Scale({
    title: "jump size",
    ramp,
    least: logarithmic ? least : 0,
    most,
    logarithmic,
    blank: traced ? themed("--border")[0] : ramp[2],
    blankTitle: traced ? "border of a region with no value" : "troubled point",
  });
}
