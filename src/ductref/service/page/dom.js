// Elements are built from nodes and text, never from markup, so that users' text stays text.

export const byId = (id) => document.getElementById(id);

export function el(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children.flat().filter(Boolean));
  return element;
}

export function fill(element, ...children) {
  element.replaceChildren(...children.flat().filter(Boolean));
  element.hidden = !element.childNodes.length;
}

export const hint = (text) => el("p", { className: "hint" }, text);
export const marked = (word, text = word) => el("span", { className: word }, text);

export function table(columns, rows) {
  const cell = (content) => (content?.tagName === "TH" ? content : el("td", {}, content));
  const head = el("thead", {}, el("tr", {}, columns.map((name) => el("th", { scope: "col" }, name))));
  const body = el("tbody", {}, rows.map((row) => el("tr", {}, row.map(cell))));
  return el("div", { className: "scroll" }, el("table", {}, head, body));
}

// Buttons that call `go` with the offset of the page before or after.
export function pager(offset, size, total, go) {
  if (total <= size) return null;
  const step = (label, to) =>
    el("button", { className: "quiet", disabled: to < 0 || to >= total, onclick: () => go(to) }, label);
  const range = `${offset + 1} to ${Math.min(offset + size, total)} of ${total}`;
  return el("p", { className: "links" }, step("Previous", offset - size), range, step("Next", offset + size));
}
