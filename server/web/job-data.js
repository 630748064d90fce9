// A job's evaluated points and its interface, fetched as doubles and kept in typed arrays.

import { getDoubles } from "./api.js";

const PAGE_ROWS = 250_000;
const MAX_ROWS = 5_000_000;
// Fetching the interface of a running job may take one part in this many of the time.
const RESULT_SHARE = 5;

// Points in rows of `width` numbers. The last is the value or the jump, NaN if there is none.
export class Rows {
  doubles = new Float64Array(0);
  count = 0;
  total = 0; // on the daemon
  least = Infinity;
  most = -Infinity;
  blanks = 0;

  constructor(dimension) {
    this.width = dimension + 1;
  }

  row(index) {
    return this.doubles.subarray(index * this.width, (index + 1) * this.width);
  }

  append({ doubles, total }) {
    const used = this.count * this.width;
    if (used + doubles.length > this.doubles.length) {
      const rows = Math.min(Math.max(total, 2 * this.count), MAX_ROWS);
      const grown = new Float64Array(Math.max(rows * this.width, used + doubles.length));
      grown.set(this.doubles.subarray(0, used));
      this.doubles = grown;
    }

    this.doubles.set(doubles, used);
    this.count += doubles.length / this.width;
    this.total = total;
    this.#measure(doubles);
  }

  #measure(doubles) {
    let { least, most, blanks } = this;
    for (let at = this.width - 1; at < doubles.length; at += this.width) {
      const value = doubles[at];
      if (Number.isFinite(value)) {
        if (value < least) least = value;
        if (value > most) most = value;
      } else {
        blanks++;
      }
    }
    Object.assign(this, { least, most, blanks });
  }
}

export class JobData {
  #path;
  #resultVersion = "";
  #resultDue = 0;

  constructor(job) {
    this.#path = `jobs/${encodeURIComponent(job.id)}`;
    this.evaluated = new Rows(job.dimension);
    this.found = new Rows(job.dimension);
  }

  // Fetches what is new, and calls `changed` after each piece.
  async update(job, signal, changed) {
    if (await this.#updateFound(job, signal)) changed();

    const wanted = Math.min(job.evaluations + job.cached, MAX_ROWS);
    while (this.evaluated.count < wanted && (await this.#fetchEvaluated(signal))) changed();
  }

  // Evaluations only grow at the end, so each is fetched once.
  async #fetchEvaluated(signal) {
    const offset = this.evaluated.count;
    const limit = Math.min(PAGE_ROWS, MAX_ROWS - offset);
    const query = `format=binary&offset=${offset}&limit=${limit}`;
    const page = await getDoubles(`${this.#path}/evaluations?${query}`, signal);

    signal.throwIfAborted();
    this.evaluated.append(page);
    return page.doubles.length > 0;
  }

  // The interface is revised in every round, so it is fetched whole.
  async #updateFound(job, signal) {
    const version = [job.state, job.rounds, job.points, job.spacing].join();
    const started = performance.now();
    const tooSoon = job.state === "running" && started < this.#resultDue;
    if (version === this.#resultVersion || tooSoon) return false;

    const found = new Rows(job.dimension);
    found.append(await getDoubles(`${this.#path}/result?format=binary&limit=${MAX_ROWS}`, signal));

    this.found = found;
    this.#resultVersion = version;
    this.#resultDue = started + RESULT_SHARE * (performance.now() - started);
    return true;
  }
}
