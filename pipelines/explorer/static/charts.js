// One quantity's lines, as a chart and as a table.
// Plotly reads markup in its labels, so it gets our own words and never a user's.

import { element, formatted, lang, words } from "./common.js";

const INK = "#12304f";
const DASHES = { a: "solid", b: "dash", c: "dashdot", d: "longdash" };
const style = (name) => getComputedStyle(document.documentElement).getPropertyValue(name);

/** What to show of a quantity. Each line has a value, or null, for each of `periods`. */
export function linesOf(name, view, results, mode, years) {
  const levels = mode === "levels";
  const first = levels ? Math.max(0, view.past - Math.max(years, 5) * view.per_year) : view.past;
  const cut = (values) => values?.slice(first, view.past + view.begun + years * view.per_year);
  const history = view.history[name] ?? [];
  // Lines ahead start from the last value of the history, so that they join it.
  const before = view.periods.slice(0, view.past).map((_, k) => (k === view.past - 1 ? (history[k] ?? null) : null));
  const ahead = (values) => values && cut([...before, ...values]);
  const scenarios = results.map(({ letter, result }) => ({ letter, values: ahead(result[mode][name]) }));
  const shown = { periods: cut(view.periods), past: view.past - first, scenarios };
  if (!levels) return shown;
  const [low, lower, higher, high] = [10, 25, 75, 90].map((p) => ahead(view.bands[p]?.[name]?.slice(view.past)));
  return {
    ...shown,
    history: view.history[name] && cut(history),
    status: cut(view.status[name]),
    forecast: ahead(view.forecast[name]?.slice(view.past)),
    last_round: cut(view.last_round[name]),
    bands: low && [[low, high], [lower, higher]],
    unobserved: cut(view.status[name])?.some((status) => status in words.statuses),
  };
}

export function draw(plot, lines, perYear) {
  const size = parseFloat(getComputedStyle(plot).fontSize);
  const width = size / 5.5;
  const x = lines.periods;
  const trace = (name, y, line, past = false) => ({
    name, x, y, line, mode: "lines",
    text: y.map((value) => formatted(value)),
    hoverinfo: y.map((_, k) => (past || k >= lines.past ? "x+text+name" : "skip")),
  });
  const traces = (lines.bands ?? []).flatMap(([low, high]) => [
    { x, y: low, mode: "lines", line: { width: 0 }, hoverinfo: "skip" },
    { x, y: high, mode: "lines", line: { width: 0 }, hoverinfo: "skip", fill: "tonexty", fillcolor: `${INK}1f` },
  ]);
  if (lines.last_round) {
    traces.push(trace(words.last_round, lines.last_round, { color: "#6b7682", width: width * 0.8, dash: "dot" }, true));
  }
  if (lines.forecast) traces.push(trace(words.baseline, lines.forecast, { color: INK, width }));
  for (const { letter, values } of lines.scenarios) {
    const line = { color: style(`--${letter}`), width: width * 1.15, dash: DASHES[letter] };
    traces.push({ ...trace(words.letters[letter], values, line), meta: letter });
  }
  if (lines.history) {
    const weak = lines.status.map((status) => words.statuses[status]);
    traces.push({
      ...trace(words.history, lines.history, { color: "#000", width: width * 0.8 }, true),
      text: lines.history.map((value, k) => formatted(value) + (weak[k] ? ` (${weak[k]})` : "")),
      mode: "lines+markers",
      marker: {
        size: weak.map((one) => (one ? size / (perYear > 1 ? 3 : 2) : 0)),
        color: "#fff", opacity: 1, line: { color: "#000", width: 1.3 },
      },
    });
  }
  const room = Math.max(2, plot.clientWidth / (size * (x[0].length * 0.55 + 2.2)));
  const step = Math.ceil(x.length / perYear / room) * perYear;
  const largest = Math.max(...traces.flatMap((one) => one.y.map(Math.abs)));
  const layout = {
    width: plot.clientWidth, height: plot.clientHeight,
    font: { family: "Vazirmatn, sans-serif", size: size * 0.9, color: "#1b2733" },
    margin: { l: size * (largest >= 1000 ? 3.6 : 2.8), r: size * 1.6, t: 4, b: size * 1.8 },
    separators: lang === "fa" ? "٫٬" : ".,",
    showlegend: false, hovermode: "x unified", dragmode: false,
    xaxis: {
      type: "category", range: [-0.3, x.length - 0.7], showgrid: false, fixedrange: true, tickangle: 0,
      tickvals: x.filter((_, k) => (k - lines.past) % step === 0), ticks: "outside", ticklen: 3,
    },
    yaxis: {
      gridcolor: "#dfe4e9", zerolinecolor: "#7b8794", fixedrange: true, nticks: 6,
      exponentformat: "SI", rangemode: lines.forecast ? "normal" : "tozero",
      // Rounding errors must not fill a chart.
      ...(largest < 1e-6 ? { range: [-1, 1] } : { autorange: true }),
    },
    shapes: lines.past ? [{
      type: "line", x0: lines.past - 1, x1: lines.past - 1, yref: "paper", y0: 0, y1: 1,
      line: { color: "#9aa5b1", width: 1 }, layer: "below",
    }] : [],
  };
  Plotly.react(plot, traces, layout, { displayModeBar: false });
}

export function tableOf(caption, lines) {
  const row = (label, texts) =>
    element("tr", {}, element("th", { scope: "row" }, label), ...texts.map((text) => element("td", {}, text)));
  const ahead = (values) => values.map((value, k) => (k < lines.past ? "" : formatted(value)));
  const rows = [];
  if (lines.history) {
    const noted = (value, k) => [formatted(value), words.statuses[lines.status[k]]].filter(Boolean).join("\n");
    rows.push(row(words.history, lines.history.map(noted)));
  }
  if (lines.forecast) rows.push(row(words.baseline, ahead(lines.forecast)));
  if (lines.bands) {
    const [low, high] = lines.bands[0].map(ahead);
    rows.push(row(words.band, low.map((text, k) => `${high[k]}\n${text}`)));
  }
  if (lines.last_round) rows.push(row(words.last_round, lines.last_round.map((value) => formatted(value))));
  rows.push(...lines.scenarios.map(({ letter, values }) => row(words.letters[letter], ahead(values))));
  const heads = lines.periods.map((period) => element("th", { scope: "col" }, period));
  return element("table", {}, element("caption", {}, caption), element("tr", {}, element("td"), ...heads), ...rows);
}
