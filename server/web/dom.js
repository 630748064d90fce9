// Builds and updates elements. Text only ever goes in as text, never as markup.

export const byId = (id) => document.getElementById(id);

export function html(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

export function svg(tag, attributes = {}, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

// Leaves unchanged text alone, so that a selection survives and screen readers stay quiet.
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

export function setCurrent(link, current) {
  if (current) link.setAttribute("aria-current", "page");
  else link.removeAttribute("aria-current");
}

export function setState(badge, state) {
  badge.dataset.state = state;
  setText(badge, state.replace("_", " "));
}

// Fills a <dl> from [term, text] pairs.
export function showCounts(list, counts) {
  if (list.children.length !== counts.length) {
    list.replaceChildren(...counts.map(() => html("div", {}, html("dt"), html("dd"))));
  }

  counts.forEach(([term, text], i) => {
    setText(list.children[i].firstChild, term);
    setText(list.children[i].lastChild, text);
  });
}

// Brings a sidebar up to date with {href, title, detail, state, current} entries. Links that stay
// are not replaced, so they keep the keyboard's focus.
export function showLinks(list, entries) {
  const wanted = new Set(entries.map((entry) => entry.href));
  const items = new Map();
  for (const item of [...list.children]) {
    const href = item.firstChild.getAttribute("href");
    if (wanted.has(href)) items.set(href, item);
    else item.remove();
  }

  entries.forEach((entry, i) => {
    const item = items.get(entry.href) ?? newLink(entry.href);
    if (list.children[i] !== item) list.insertBefore(item, list.children[i] ?? null);

    const [title, badge, detail] = item.firstChild.children;
    setText(title, entry.title);
    setText(detail, entry.detail);
    if (entry.state) setState(badge, entry.state);
    setCurrent(item.firstChild, entry.current);
  });
}

function newLink(href) {
  const parts = [html("strong"), html("span", { class: "state" }), html("small")];
  return html("li", {}, html("a", { href }, ...parts));
}
