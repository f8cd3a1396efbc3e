// The controls of one entry of a scenario. They edit the entry's table, as a scenario file has it.

import { fill, formatted, group, numbersIn, option, words } from "./common.js";

const DATES = ["from", "to", "known", "instrument_from", "instrument_to"];

/** Whether an entry says enough to be solved. */
export function isComplete(table, entry) {
  const has = (...keys) => keys.some((key) => entry[key] !== undefined);
  if (table === "regime") return has("name");
  if (table === "bound") return has("variable") && has("instrument") && has("min", "max");
  return has("variable") && has("value", "values") && (table === "change" || has("instrument"));
}

/** `changed(fieldset)` is called after each edit, and `removed()` when the entry is dropped. */
export function entryControls(view, table, entry, changed, removed) {
  const fieldset = document.getElementById(table).content.firstElementChild.cloneNode(true);
  for (const control of fieldset.querySelectorAll("[data-key]")) {
    const key = control.dataset.key;
    if (control.type === "checkbox") control.checked = Boolean(entry[key]);
    else if (control.tagName === "SELECT") offer(control, view, table, entry);
    else {
      control.value = ((key === "value" && entry.values) || [entry[key] ?? ""]).join(" ");
      control.addEventListener("keydown", stepByArrows);
    }
    control.addEventListener("input", () => {
      read(control, table, entry);
      if (key === "variable" || key === "name") follow(fieldset, view, table, entry);
      describe(fieldset, view, table, entry);
      changed(fieldset);
    });
  }
  fieldset.querySelector(".remove").addEventListener("click", removed);
  describe(fieldset, view, table, entry);
  return fieldset;
}

function read(control, table, entry) {
  const key = control.dataset.key;
  if (control.tagName === "SELECT") {
    const isYear = DATES.includes(key) && /^\d+$/.test(control.value);
    entry[key] = isYear ? Number(control.value) : control.value || undefined;
  } else if (control.type === "checkbox") {
    entry[key] = control.checked || undefined;
  } else {
    const numbers = numbersIn(control.value);
    const takesPath = table === "change" || table === "condition";
    const valid = numbers !== null && (takesPath || numbers.length <= 1);
    control.ariaInvalid = valid ? null : "true";
    if (!valid) return;
    entry[key] = numbers.length === 1 ? numbers[0] : undefined;
    if (takesPath) entry.values = numbers.length > 1 ? numbers : undefined;
  }
}

/** A number and an instrument meant for one variable do not carry over to another. */
function follow(fieldset, view, table, entry) {
  for (const key of ["value", "values", "min", "max"]) delete entry[key];
  for (const input of fieldset.querySelectorAll("input:not([type])")) {
    input.value = "";
    input.ariaInvalid = null;
  }
  if (table === "change") {
    for (const key of ["instrument", "instrument_from", "instrument_to"]) delete entry[key];
  }
  const units = fieldset.querySelector("[data-key=unit]");
  if (units) {
    entry.unit = table === "condition" ? "level" : view.quantities[entry.variable]?.units[0];
    offer(units, view, table, entry);
  }
}

function describe(fieldset, view, table, entry) {
  const name = table === "regime" ? view.regimes[entry.name]?.takes_value : entry.variable;
  const quantity = view.quantities[name];
  for (const unit of fieldset.querySelectorAll("[data-unit]")) {
    unit.textContent = (entry.unit ?? "level") === "level" ? (quantity?.unit ?? "") : "";
    if (table === "regime") unit.closest("label").hidden = !quantity;
  }
  const instrument = table === "change" && (entry.instrument ?? quantity?.instrument);
  let hint = instrument ? fill(words.through, view.quantities[instrument]?.label ?? instrument) : "";
  if (!isComplete(table, entry)) hint = words.incomplete;
  fieldset.querySelector(".hint").textContent = hint;
}

function offer(select, view, table, entry) {
  const key = select.dataset.key;
  const value = String(entry[key] ?? (key === "unit" ? "level" : ""));
  select.replaceChildren(...choices(key, view, table, entry));
  // A file may say what the lists do not, such as a year counted from the origin.
  if (![...select.options].some((one) => one.value === value)) {
    const counted = /^\d{1,3}$/.test(value) && fill(words.counted, formatted(Number(value), 0));
    const label = counted || words.units[value] || words.known[value] || view.quantities[value]?.label;
    select.prepend(option(value, label || value));
  }
  select.value = value;
}

function choices(key, view, table, entry) {
  const dates = () => [
    ...group(words.years, view.years.map((year) => option(...year))),
    ...group(words.quarters, view.quarters.map((quarter) => option(...quarter))),
  ];
  const permanent = option("permanent", words.permanent);
  switch (key) {
    case "variable":
      return quantities(view, (q) => (table === "change" ? q.exogenous || q.instrument : !q.exogenous));
    case "instrument":
      return quantities(view, (q) => q.exogenous);
    case "name":
      return [option("", words.choose), ...Object.entries(view.regimes).map(([name, r]) => option(name, r.label))];
    case "unit":
      return (view.quantities[entry.variable]?.units ?? []).map((unit) => option(unit, words.units[unit]));
    case "from":
      return [option("", words.first_open), ...dates()];
    case "to":
      return [option("", words.ends[table]), ...(table === "regime" ? [] : [permanent]), ...dates()];
    case "instrument_from":
      return [option("", words.with_target), ...dates()];
    case "instrument_to":
      return [option("", words.with_target), permanent, ...dates()];
    case "known": {
      const ways = ["surprise", "each_year", ...(view.per_year > 1 ? ["each_quarter"] : [])];
      return [option("", words.known.now), ...ways.map((way) => option(way, words.known[way])), ...dates()];
    }
  }
}

function quantities(view, fits) {
  const fitting = Object.entries(view.quantities).filter(([, quantity]) => fits(quantity));
  fitting.sort(([, one], [, other]) => one.label.localeCompare(other.label));
  const within = (kind) => fitting.filter(([, q]) => q.group === kind).map(([name, q]) => option(name, q.label));
  const kinds = ["reported", "others", "shocks", "switches"];
  return [option("", words.choose), ...kinds.flatMap((kind) => group(words.groups[kind], within(kind)))];
}

function stepByArrows(event) {
  const step = { ArrowUp: 1, ArrowDown: -1 }[event.key];
  const numbers = numbersIn(event.target.value);
  if (!step || !numbers) return;
  event.preventDefault();
  const moved = (numbers.length ? numbers : [0]).map((number) => number + step * (event.shiftKey ? 10 : 1));
  event.target.value = moved.map((number) => Number(number.toPrecision(12))).join(" ");
  event.target.dispatchEvent(new Event("input"));
}
