// The right-hand side of the page: the comparison, the charts and their numbers.

import { draw, linesOf, tableOf } from "./charts.js";
import { element, option, words } from "./common.js";

const find = (selector) => document.querySelector(selector);

/** A chart for each name in `chosen`, whose title is the control that changes it. */
export function makeCharts(view, chosen, changed) {
  const names = [...view.reported].sort((a, b) => view.quantities[a].label.localeCompare(view.quantities[b].label));
  const figures = chosen.map((name, place) => {
    const select = element("select", { ariaLabel: words.chart }, ...names.map((n) => option(n, view.quantities[n].label)));
    select.value = name;
    select.addEventListener("input", () => {
      chosen[place] = select.value;
      changed();
    });
    const plot = element("div", { className: "plot", dir: "ltr", role: "img" });
    return element("figure", {}, element("figcaption", {}, select, element("small")), plot);
  });
  for (const plot of document.querySelectorAll(".plot")) Plotly.purge(plot);
  find("#charts").replaceChildren(...figures);
}

export function showResults(view, cards, { mode, years }) {
  const results = cards.filter((card) => card.good).map((card) => ({ letter: card.draft.letter, ...card.good }));
  const charts = [...find("#charts").children].map((figure) => {
    const name = figure.querySelector("select").value;
    const quantity = view.quantities[name];
    const unit = mode === "levels" ? quantity.unit : quantity.is_level ? words.in_percent : words.in_points;
    const caption = unit ? `${quantity.label} (${unit})` : quantity.label;
    figure.querySelector("small").textContent = unit;
    return { plot: figure.querySelector(".plot"), caption, lines: linesOf(name, view, results, mode, years) };
  });
  find("#comparison").hidden = !cards.length;
  const heads = (results[0]?.result.gain_and_cost ?? []).map(({ label, unit }) =>
    element("th", { scope: "col" }, label, element("small", {}, unit)),
  );
  find("#comparison tr").replaceChildren(find("#comparison th"), ...heads);
  find("#comparison tbody").replaceChildren(...cards.map(comparisonRow));
  for (const item of find("#legend").children) item.hidden = !charts.some(({ lines }) => lines[item.dataset.shows]);
  showCautions(results);
  for (const { plot, caption, lines } of charts) {
    plot.ariaLabel = caption;
    // Drawing is slow, so a chart that would look the same is left alone.
    const content = JSON.stringify([lines, plot.clientWidth, plot.clientHeight]);
    if (content !== plot.drawn) draw(plot, lines, view.per_year);
    plot.drawn = content;
  }
  const tables = find("#numbers").open ? charts.map(({ caption, lines }) => tableOf(caption, lines)) : [];
  find("#numbers div").replaceChildren(...tables);
}

function comparisonRow(card) {
  const { letter } = card.draft;
  const notes = card.good ? [card.failed && words.stale, card.good.result.counterfactual && words.counterfactual] : [words.unsolved];
  const head = element(
    "th",
    { scope: "row" },
    element("i"),
    element("b", { className: "letter" }, words.letters[letter]),
    element("bdi", {}, card.good?.title ?? card.title),
    ...notes.filter(Boolean).map((note) => element("em", {}, note)),
  );
  const cells = (card.good?.result.gain_and_cost ?? []).map(({ text }) => element("td", {}, text));
  const row = element("tr", {}, head, ...cells);
  row.dataset.letter = letter;
  return row;
}

function showCautions(results) {
  const letters = new Map();
  for (const { letter, result } of results) {
    for (const text of result.cautions) letters.set(text, [...(letters.get(text) ?? []), words.letters[letter]]);
  }
  const items = [...letters].map(([text, which]) => element("li", {}, element("b", {}, `${which.join(" ")}: `), text));
  find("#cautions").replaceChildren(...items);
}
