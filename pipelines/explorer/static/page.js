// The page as a whole: which forecast is open, which scenarios it has, and the downloads.

import { Card } from "./card.js";
import { ask, element, group, option, words } from "./common.js";
import { makeCharts, showResults } from "./results.js";

const LETTERS = ["a", "b", "c", "d"];
const byId = (id) => document.getElementById(id);

// A tab keeps its work through a reload or a change of language. Each model has its own scenarios.
const kept = { mode: "levels", years: 5, models: {}, ...JSON.parse(sessionStorage.getItem("explorer")) };
const tasks = new Set();
let cards = [];

const page = {
  source: null,
  view: null,

  update() {
    if (!page.view) return;
    showResults(page.view, cards, kept);
    page.showBusy();
  },

  showBusy() {
    const solving = cards.some((card) => card.busy) ? [words.working] : [];
    const labels = [...[...tasks].map((task) => task.label), ...solving];
    byId("status").textContent = labels[0] ?? "";
    document.querySelector("main").ariaBusy = labels.includes(words.working);
  },

  file(card) {
    if (!card.good) return;
    download("file", { scenario: card.good.scenario }, `scenario_${card.draft.letter}.toml`).catch((error) =>
      card.showError(error.message),
    );
  },

  copy(card) {
    add(structuredClone(card.draft));
  },

  remove(card) {
    cards = cards.filter((other) => other !== card);
    card.element.remove();
    byId("add-error").textContent = "";
    byId("standard").focus();
    page.update();
  },
};

function keep() {
  if (page.view) kept.models[page.view.model].drafts = cards.map((card) => card.draft);
  sessionStorage.setItem("explorer", JSON.stringify(kept));
}

/** Say what is going on until `work` is done. */
async function during(label, work) {
  const task = { label };
  tasks.add(task);
  page.showBusy();
  try {
    return await work();
  } finally {
    tasks.delete(task);
    page.showBusy();
  }
}

async function open(chosen) {
  const source = JSON.parse(chosen);
  let view;
  try {
    view = await during(words.working, async () => (await ask("forecast", source)).json());
  } catch (error) {
    if (byId("source").value !== chosen) return;
    byId("source-error").textContent = error.message;
    // The list must name the forecast that the charts still show.
    if (page.view) byId("source").value = JSON.stringify(page.source);
    return;
  }
  if (byId("source").value !== chosen) return;
  keep();
  Object.assign(page, { source, view });
  const own = (kept.models[view.model] ??= { drafts: [], charts: [] });
  own.charts = view.charts.map((name, k) => (view.reported.includes(own.charts[k]) ? own.charts[k] : name));
  for (const id of ["source-error", "add-error", "download-error"]) byId(id).textContent = "";
  byId("columns").hidden = false;
  byId("about").textContent = words.about[view.start];
  // A briefing is made from a round, so its numbers would not be those of the charts.
  byId("briefing").hidden = view.start === "data";
  byId("warnings").hidden = !view.warnings.length;
  byId("warnings").lastElementChild.replaceChildren(...view.warnings.map((text) => element("li", { dir: "auto" }, text)));
  const standard = Object.entries(view.standard).map(([name, one]) => option(name, one.label));
  byId("standard").replaceChildren(option("", words.own), ...standard);
  makeCharts(view, own.charts, page.update);
  cards = own.drafts.map((draft) => new Card(draft, page));
  cards.forEach((card, k) => (card.element.open = k === cards.length - 1));
  byId("cards").replaceChildren(...cards.map((card) => card.element));
  for (const card of cards) card.solve();
  page.update();
}

function add(draft) {
  const letter = LETTERS.find((one) => !cards.some((card) => card.draft.letter === one));
  byId("add-error").textContent = letter ? "" : words.full;
  if (!letter) return byId("add-error").scrollIntoView({ block: "nearest" });
  const card = new Card({ ...draft, letter }, page);
  for (const other of cards) other.element.open = false;
  cards.splice(LETTERS.indexOf(letter), 0, card);
  byId("cards").replaceChildren(...cards.map((one) => one.element));
  card.element.querySelector("summary").focus();
  card.solve();
}

async function download(what, question, name, label = words.working) {
  const content = await during(label, async () => (await ask(what, { ...page.source, ...question })).blob());
  const link = element("a", { href: URL.createObjectURL(content), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

/** Downloads hold the scenarios that the charts show. */
function offerDownload(what, name, label) {
  const button = byId(what);
  button.addEventListener("click", async () => {
    const scenarios = Object.fromEntries(cards.filter((c) => c.good).map((c) => [c.draft.letter, c.good.scenario]));
    const needsOne = what === "briefing" && !Object.keys(scenarios).length;
    byId("download-error").textContent = needsOne ? words.no_scenario : "";
    if (needsOne || button.ariaDisabled) return;
    button.ariaDisabled = "true";
    await download(what, { scenarios }, name, label).catch((error) => (byId("download-error").textContent = error.message));
    button.ariaDisabled = null;
  });
}

function listen() {
  byId("source").addEventListener("input", () => open((kept.source = byId("source").value)));
  byId("add").addEventListener("click", () => {
    const standard = byId("standard").value || undefined;
    const { scenario = {}, error } = page.view.standard[standard] ?? {};
    if (error) byId("add-error").textContent = error;
    else add({ standard, scenario: structuredClone(scenario) });
  });
  for (const radio of document.getElementsByName("mode")) {
    radio.checked = radio.value === kept.mode;
    radio.addEventListener("input", () => {
      kept.mode = radio.value;
      page.update();
    });
  }
  byId("years").value = kept.years;
  byId("years").addEventListener("input", () => {
    kept.years = Number(byId("years").value);
    page.update();
  });
  byId("present").addEventListener("click", () => {
    byId("present").ariaPressed = document.documentElement.classList.toggle("presenting");
    page.update();
  });
  offerDownload("data", "scenario_data.zip");
  offerDownload("briefing", "briefing.pdf", words.briefing);
  byId("numbers").addEventListener("toggle", page.update);
  addEventListener("resize", page.update);
  addEventListener("pagehide", keep);
}

async function start() {
  listen();
  const { rounds, models } = await during(words.working, async () => (await ask("sources", {})).json());
  const options = (list) => list.map(({ label, ...source }) => option(JSON.stringify(source), label));
  const select = byId("source");
  select.replaceChildren(...group(words.rounds, options(rounds)), ...group(words.models, options(models)));
  if ([...select.options].some((one) => one.value === kept.source)) select.value = kept.source;
  await document.fonts.load("1em Vazirmatn");
  await open((kept.source = select.value));
}

start().catch((error) => (byId("source-error").textContent = error.message));
