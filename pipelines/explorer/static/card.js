// One scenario: its controls, and its last good result.

import { ask, fill, lang, words } from "./common.js";
import { entryControls, isComplete } from "./entries.js";

const TABLES = ["regime", "change", "condition", "bound"];
const TYPING_PAUSE_MS = 30;
const percent = new Intl.NumberFormat(lang, { style: "percent" });

export class Card {
  /** The last scenario that was solved, with its result. */
  good = null;
  /** Whether the controls say something else than `good`, which could not be solved. */
  failed = false;
  busy = false;
  #fieldsets = new Map();
  #touched = null;
  #edits = 0;

  /**
   * `draft` is what survives a reload: a `letter`, the `scenario` as its file's tables, and the
   * name of the `standard` scenario that it still equals. `page` has `source`, `view`, `update()`
   * and the card's actions.
   */
  constructor(draft, page) {
    Object.assign(this, { draft, page, source: page.source, view: page.view });
    this.element = document.getElementById("card").content.firstElementChild.cloneNode(true);
    this.element.dataset.letter = draft.letter;
    this.#find(".letter").textContent = words.letters[draft.letter];
    this.#find(".optimal").hidden = !draft.scenario.optimise;
    this.#find("[data-add=regime]").hidden = !Object.keys(this.view.regimes).length;
    for (const table of TABLES) {
      for (const entry of (draft.scenario[table] ??= [])) this.#showEntry(table, entry);
      this.#find(`[data-add=${table}]`).addEventListener("click", () => this.addEntry(table));
    }
    for (const button of this.element.querySelectorAll("[data-do]")) {
      button.addEventListener("click", () => page[button.dataset.do](this));
    }
    this.#bind("abandon_probability", draft.scenario.abandon_probability ?? 0, (v) => Number(v) || undefined);
    this.#bind("kind", draft.scenario.kind ?? "policy", (v) => v);
    this.#bind("title", this.#standard ? "" : (draft.scenario.title ?? ""), (v) => v.trim() || undefined);
    this.#describe();
  }

  get title() {
    const untitled = fill(words.untitled, words.letters[this.draft.letter]);
    return this.#standard?.label ?? this.draft.scenario.title ?? untitled;
  }

  get #standard() {
    return this.view.standard[this.draft.standard];
  }

  addEntry(table) {
    const entry = {};
    this.draft.scenario[table].push(entry);
    this.#showEntry(table, entry).querySelector("select").focus();
  }

  /** Solve what the controls say, once typing pauses. Edits made meanwhile are solved next, as one. */
  async solve() {
    if (this.busy) return;
    this.busy = true;
    this.page.showBusy();
    for (let solved; solved !== this.#edits; ) {
      solved = this.#edits;
      await new Promise((done) => setTimeout(done, TYPING_PAUSE_MS));
      if (solved !== this.#edits) continue;
      if (this.#checkTyping()) await this.#try(structuredClone(this.#asked()));
      this.page.update();
    }
    this.busy = false;
    this.page.showBusy();
  }

  showError(message, place = this.#find(".whole")) {
    for (const error of this.element.querySelectorAll(".error")) {
      error.textContent = error.parentElement === place ? message : "";
    }
    if (message) {
      this.element.open = true;
      place.querySelector(".error").scrollIntoView({ block: "nearest" });
    }
  }

  async #try(scenario) {
    const title = this.title;
    try {
      const result = await (await ask("scenario", { ...this.source, scenario })).json();
      this.good = { scenario, title, result };
      this.failed = false;
      this.showError("");
    } catch (error) {
      this.failed = true;
      // The message names an entry as "change 2" or "change.2", counting those that were sent.
      const message = error.message.replace(/^(the )?scenario: /, "");
      const [lead, table, number] = message.match(/^(regime|change|condition|bound)[ .](\d+)[:.] ?/) ?? [""];
      const named = table && this.#fieldsets.get(this.#complete(table)[number - 1]);
      const place = named ?? (this.#touched?.isConnected ? this.#touched : undefined);
      this.showError(message.slice(named ? lead.length : 0), place);
    }
  }

  #checkTyping() {
    const mistyped = this.#find("[aria-invalid]");
    if (mistyped) {
      this.failed = true;
      this.showError(words.no_number, mistyped.closest("fieldset"));
    }
    return !mistyped;
  }

  #complete(table) {
    return this.draft.scenario[table].filter((entry) => isComplete(table, entry));
  }

  #asked() {
    const scenario = { title: undefined, ...this.draft.scenario };
    scenario.title ??= this.title;
    for (const table of TABLES) scenario[table] = this.#complete(table).length ? this.#complete(table) : undefined;
    return scenario;
  }

  #changed(place) {
    // A standard scenario's title and description would no longer be true.
    if (this.draft.standard) {
      this.draft.scenario.title = this.#find("[data-key=title]").value.trim() || undefined;
      this.draft.standard = this.draft.scenario.description = undefined;
    }
    this.#touched = place;
    this.#describe();
    this.#edits += 1;
    this.solve();
  }

  #describe() {
    const doubt = this.draft.scenario.abandon_probability ?? 0;
    this.#find(".title").textContent = this.#find("[data-key=title]").placeholder = this.title;
    this.#find(".description").textContent = this.#standard?.description ?? "";
    this.#find("output").value = this.#find("[type=range]").ariaValueText = percent.format(doubt);
    this.element.classList.toggle("doubted", doubt > 0);
  }

  #showEntry(table, entry) {
    const removed = () => {
      const entries = this.draft.scenario[table];
      entries.splice(entries.indexOf(entry), 1);
      fieldset.remove();
      this.#find(`[data-add=${table}]`).focus();
      this.#changed(null);
    };
    const fieldset = entryControls(this.view, table, entry, (place) => this.#changed(place), removed);
    this.#fieldsets.set(entry, fieldset);
    this.#find(".entries").append(fieldset);
    return fieldset;
  }

  #bind(key, value, parse) {
    const control = this.#find(`.whole [data-key=${key}]`);
    control.value = value;
    control.addEventListener("input", () => {
      this.draft.scenario[key] = parse(control.value);
      this.#changed(this.#find(".whole"));
    });
  }

  #find(selector) {
    return this.element.querySelector(selector);
  }
}
