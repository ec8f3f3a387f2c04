// One result in full, and many as a table.

import { download, request } from "./api.js";
import { el, hint, marked, table } from "./dom.js";
import { shown } from "./form.js";

const MOST_CHARACTERS = 40;

export function brief(value) {
  const text = shown(value);
  return text.length > MOST_CHARACTERS ? `${text.slice(0, MOST_CHARACTERS)}…` : text;
}

const listed = (entries) => Object.entries(entries).map(([name, value]) => `${name}\u00a0=\u00a0${brief(value)}`);

export function resultView(entry, problem, edit) {
  const heading = el(
    "div",
    { className: "heading" },
    el("h2", {}, entry.case.problem ?? entry.id),
    entry.engine && el("span", {}, `engine ${entry.engine}`),
    status(entry),
    problem && el("button", { className: "quiet", onclick: () => edit(entry) }, "Copy to the form"),
  );
  const { problem: _, ...parameters } = entry.case;
  const about = hint(listed(parameters).join(", "));
  if (entry.state !== "done") return [heading, about, el("p", { className: "error" }, entry.error)];
  const file = (label, route, ending) => download(label, `results/${entry.id}${route}`, entry.case.problem + ending);
  const links = el("p", { className: "links" }, "Values:", file("JSON", "", ".json"), file("CSV", "?format=csv", ".csv"));
  links.append("Fields:", file("CSV", "/fields", "-fields.csv"), file("VTU", "/fields?format=vtu", ".vtu"));
  links.append(file("Zarr", "/fields?format=zarr", ".zarr.zip"));
  return [
    heading,
    about,
    ...entry.notes.map((note) => el("p", { className: "note" }, note)),
    table(["quantity", "value", "uncertainty", "definition"], valueRows(entry, problem)),
    links,
    picture(entry),
  ];
}

function status(entry) {
  if (entry.state !== "done") return marked(entry.state);
  return entry.converged ? marked("done", "converged") : marked("unconverged", "tolerance not reached");
}

function valueRows(entry, problem) {
  return Object.entries(entry.quantities).flatMap(([name, quantity]) =>
    quantity.printed.map(([value, bar], index) => [
      el("th", { scope: "row" }, Array.isArray(quantity.value) ? `${name} at ${entry.case.stations[index]}` : name),
      value,
      bar ? `± ${bar}` : value !== "undefined" && "none claimed",
      marked("hint", [!index && problem?.quantities[name], !bar && quantity.reason].filter(Boolean).join(" — ")),
    ]),
  );
}

function picture(entry) {
  const frame = el("div", {}, hint("Drawing…"));
  request(`results/${entry.id}/picture`)
    .then((response) => response.blob())
    .then((blob) => {
      const src = URL.createObjectURL(blob);
      frame.replaceChildren(el("img", { src, alt: `The solution of this ${entry.case.problem} case` }));
    })
    .catch((error) => frame.replaceChildren(hint(`No picture: ${error.message}`)));
  return frame;
}

// A row a case: the parameters that are swept or differ, then every quantity.
export function resultsTable(entries, swept, offset, open) {
  const names = (part) => [...new Set(entries.flatMap((entry) => Object.keys(entry[part] ?? {})))];
  const differs = (name) => entries.some((entry) => shown(entry.case[name]) !== shown(entries[0].case[name]));
  const parameters = names("case").filter((name) => swept.includes(name) || differs(name));
  const opener = (entry, index) => el("button", { className: "quiet", onclick: () => open(entry) }, `${offset + index + 1}`);
  if (differs("problem")) {
    const summary = ({ problem, ...rest }) => [problem, marked("hint", listed(rest).join(", "))];
    const rows = entries.map((entry, index) => [opener(entry, index), ...summary(entry.case), status(entry)]);
    return table(["case", "problem", "parameters", "state"], rows);
  }
  const rows = entries.map((entry, index) => [
    opener(entry, index),
    ...parameters.map((name) => brief(entry.case[name] ?? "")),
    status(entry),
    ...names("quantities").map((name) => cell(entry.quantities?.[name])),
  ]);
  return table(["case", ...parameters, "state", ...names("quantities")], rows);
}

function cell(quantity) {
  if (!quantity) return "";
  const { printed } = quantity;
  return printed.length > 1 ? `${printed.length} values` : printed[0].filter(Boolean).join(" ± ");
}
