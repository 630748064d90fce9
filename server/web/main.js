// Shows the section that the address names, and keeps it up to date.

import { Refusal, setUpTokenPrompt } from "./api.js";
import { DetectorsSection } from "./detectors.js";
import { byId, setCurrent, setText } from "./dom.js";
import { JobsSection } from "./jobs.js";

const POLL_MILLISECONDS = 1000;

const sections = { jobs: new JobsSection(), detectors: new DetectorsSection() };
let visit = new AbortController();

// The address is #/SECTION or #/SECTION/ITEM.
function navigate() {
  const [, wanted, item = ""] = location.hash.split("/");
  const name = wanted === "detectors" ? wanted : "jobs";

  for (const other of Object.keys(sections)) {
    byId(`${other}-section`).hidden = other !== name;
    setCurrent(byId(`${other}-tab`), other === name);
  }

  visit.abort();
  visit = new AbortController();
  poll(sections[name], decode(item), visit.signal);
}

function decode(text) {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

async function poll(section, item, signal) {
  while (!signal.aborted) {
    try {
      if (!document.hidden) await section.refresh(item, signal);
      setText(byId("notice"), "");
    } catch (error) {
      if (!signal.aborted) complain(error);
    }
    await new Promise((resolve) => setTimeout(resolve, POLL_MILLISECONDS));
  }
}

function complain(error) {
  const refused = error instanceof Refusal;
  if (!refused) console.warn(error);
  setText(byId("notice"), refused ? error.message : "The daemon does not answer. Trying again…");
}

setUpTokenPrompt();
addEventListener("hashchange", navigate);
navigate();
