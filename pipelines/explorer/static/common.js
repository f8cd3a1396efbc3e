// Words, numbers and elements. Text always enters the page as text, never as markup.

export const lang = document.documentElement.lang;
export const words = JSON.parse(document.getElementById("words").textContent);
export const fill = (sentence, value) => sentence.replace("{}", () => value);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export const option = (value, label) => element("option", { value }, label);
export const group = (label, options) => (options.length ? [element("optgroup", { label }, ...options)] : []);

const formats = [0, 1, 2, 3].map(
  (digits) =>
    new Intl.NumberFormat(lang, {
      minimumFractionDigits: digits,
      maximumFractionDigits: digits,
      signDisplay: "negative",
    }),
);

/** A number in the page's language. By default its size decides the decimals. */
export function formatted(value, decimals) {
  if (value === null || value === undefined) return "";
  const size = Math.abs(value);
  return formats[decimals ?? (size >= 1000 ? 0 : size >= 1 ? 1 : 2)].format(value).replace("-", "−");
}

/** The numbers in a text, in Latin, Persian or Arabic digits; null if anything else is in it. */
export function numbersIn(text) {
  const plain = text
    .replace(/[۰-۹٠-٩]/g, (digit) => digit.charCodeAt(0) % 16)
    .replace(/[\u200e\u200f]/g, "")
    .replaceAll("٫", ".")
    .replaceAll("−", "-");
  const parts = plain.split(/\s+/).filter(Boolean);
  // A comma may be a decimal sign, a thousands sign or a list, so none is guessed at.
  // Nor is "50 000", which is no list of two values.
  const isNumber = (part) => /^[+-]?((0|[1-9]\d*)\.?\d*|\.\d+)(e[+-]?\d{1,2})?$/i.test(part) && !/^0\d/.test(part);
  return parts.every(isNumber) ? parts.map(Number) : null;
}

/** Ask the server. A refusal becomes an error with the server's message. */
export async function ask(what, question) {
  const response = await fetch(new URL(`api/${what}`, location.origin + location.pathname), {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify({ lang, ...question }),
  }).catch(() => null);
  if (response?.ok) return response;
  const message = (await response?.json().catch(() => null))?.message ?? words.offline;
  throw new Error(message);
}
