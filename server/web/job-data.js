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
  least = Infinity;
  most = -Infinity;
  blanks = 0;

  // `total` is how many the daemon has.
  constructor(dimension, total = 0) {
    this.width = dimension + 1;
    this.total = total;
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

// Runs one piece of work at a time in the background, and throws its failure at the next start.
class Errand {
  #busy = false;
  #failure = null;

  start(signal, work) {
    const failure = this.#failure;

    if (!this.#busy) {
      this.#busy = true;
      work()
        .then(() => null, (error) => (signal.aborted ? null : error))
        .then((outcome) => ([this.#busy, this.#failure] = [false, outcome]));
    }
    if (failure) throw failure;
  }
}

export class JobData {
  #path;
  #changed;
  #evaluatedErrand = new Errand();
  #foundErrand = new Errand();
  #resultVersion = "";
  #resultDue = 0;

  // `changed` is called after each piece that arrives.
  constructor(job, changed) {
    this.#path = `jobs/${encodeURIComponent(job.id)}`;
    this.#changed = changed;
    this.evaluated = new Rows(job.dimension, job.evaluations + job.cached);
    this.found = new Rows(job.dimension, job.points);
  }

  // Starts to fetch what is new. It does not wait: a large idle job takes the daemon long to wake.
  update(job, signal) {
    this.#evaluatedErrand.start(signal, () => this.#fetchEvaluated(job, signal));
    this.#foundErrand.start(signal, () => this.#fetchFound(job, signal));
  }

  // Evaluations only grow at the end, so each is fetched once.
  async #fetchEvaluated(job, signal) {
    while (this.evaluated.count < Math.min(job.evaluations + job.cached, MAX_ROWS)) {
      const offset = this.evaluated.count;
      const limit = Math.min(PAGE_ROWS, MAX_ROWS - offset);
      const query = `format=binary&offset=${offset}&limit=${limit}`;
      const page = await getDoubles(`${this.#path}/evaluations?${query}`, signal);
      if (page.doubles.length === 0) return;

      this.evaluated.append(page);
      this.#changed();
    }
  }

  // The interface is revised in every round, so it is fetched whole.
  async #fetchFound(job, signal) {
    const version = [job.state, job.rounds, job.points, job.spacing].join();
    const started = performance.now();
    const tooSoon = job.state === "running" && started < this.#resultDue;
    if (version === this.#resultVersion || tooSoon) return;

    const found = new Rows(job.dimension);
    found.append(await getDoubles(`${this.#path}/result?format=binary&limit=${MAX_ROWS}`, signal));

    this.found = found;
    this.#resultVersion = version;
    this.#resultDue = started + RESULT_SHARE * (performance.now() - started);
    this.#changed();
  }
}
