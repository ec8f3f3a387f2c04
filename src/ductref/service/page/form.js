// The form for one problem, made from its JSON Schema. The service does all the checking.

import { el, hint } from "./dom.js";

const BOUNDS = { minimum: "≥", exclusiveMinimum: ">", maximum: "≤", exclusiveMaximum: "<" };
const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)([ed][+-]?\d+)?$/i;

const branches = (schema) => schema.anyOf ?? [schema];
const main = (schema) => branches(schema).find((branch) => branch.type !== "null");
const short = (number) => (/0000/.test(number) ? number.toExponential().replace("+", "") : number);
const input = (form, name) => form.querySelector(`#parameter-${name}`);
const parameters = (schema) => Object.entries(schema.properties).filter(([name]) => name !== "problem");

export const shown = (value) => (Array.isArray(value) ? JSON.stringify(value).replaceAll(",", ", ") : `${value}`);

export function fields(schema) {
  return parameters(schema).map(([name, entry]) => {
    const required = schema.required.includes(name);
    const box = Object.assign(control(entry), { id: `parameter-${name}`, required });
    const about = [entry.description, range(entry)].filter(Boolean).join("; ");
    const label = el("label", { htmlFor: box.id, className: required ? "required" : "" }, name);
    return el("div", { className: "field" }, label, box, about && hint(about));
  });
}

function control(entry) {
  const choices = main(entry).enum;
  const fallback = entry.default ?? "";
  if (!choices) return el("input", { placeholder: shown(fallback) || example(main(entry)), spellcheck: false });
  const blank = el("option", { value: "" }, fallback && `${fallback} (default)`);
  return el("select", {}, blank, choices.map((choice) => el("option", {}, `${choice}`)));
}

function example({ type, items }) {
  if (type !== "array") return "";
  if (items?.items) return "[[[x, y], …], …]";
  return items?.type === "array" ? "[[x, y], …]" : "a list: a, b, …";
}

function range(entry) {
  const schema = main(entry);
  if (schema.minimum > 0 && schema.minimum < 1e-20) return "> 0"; // such bounds only guard the arithmetic
  if ("minimum" in schema && "maximum" in schema) return `${short(schema.minimum)} to ${short(schema.maximum)}`;
  const limits = Object.entries(BOUNDS).filter(([key]) => key in schema);
  const text = limits.map(([key, sign]) => `${sign} ${short(schema[key])}`);
  return [...text, ...(branches(entry).some((branch) => branch.const === "inf") ? ["or inf"] : [])].join(", ");
}

// Hides the fields that the chosen shape, engine or the like does not read.
export function showRelevant(schema, form) {
  for (const [name, entry] of parameters(schema)) {
    const isChosen = ([chooser, choices]) => {
      const chosen = chooser === "engine" ? form.querySelector("#engine").value : input(form, chooser).value;
      return choices.includes(chosen || schema.properties[chooser]?.default);
    };
    input(form, name).parentElement.hidden = !Object.entries(entry["x-only-for"] ?? {}).every(isChosen);
  }
}

// The case or campaign that the form holds. An empty or hidden field is left out.
export function readCase(problem, schema, form) {
  const given = { problem };
  for (const [name, entry] of parameters(schema)) {
    if (input(form, name).parentElement.hidden) continue;
    const texts = input(form, name).value.split(";").map((text) => text.trim());
    const values = texts.filter(Boolean).map((text) => parse(name, text, main(entry)));
    if (values.length === 1) given[name] = values[0];
    if (values.length > 1) given.sweep = { ...given.sweep, [name]: values };
  }
  return given;
}

// What is not understood is sent as text, for the service to name.
function parse(name, text, schema) {
  if (schema.type === "string") return text;
  if (schema.type !== "array") {
    const number = NUMBER.test(text) ? Number(text.replace(/d/i, "e")) : NaN;
    return Number.isFinite(number) ? number : text;
  }
  if (schema.items?.type !== "array") {
    const items = text.replace(/^\[|\]$/g, "").split(/[\s,]+/).filter(Boolean);
    return items.map((item) => parse(name, item.replace(/^["']|["']$/g, ""), schema.items ?? {}));
  }
  try {
    return JSON.parse(text);
  } catch {
    throw new Error(`${name} must be written as ${example(schema)}`);
  }
}

export function writeCase(given, schema, form) {
  for (const [name, entry] of parameters(schema)) {
    const text = given[name] === undefined || given[name] === entry.default ? "" : shown(given[name]);
    input(form, name).value = text;
  }
}
