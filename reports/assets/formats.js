// Numbers as cells.py writes them. The minus is the plain one, which a spreadsheet can read.

function fixed(size, places) {
  if (size >= 1e21) return BigInt(size).toString();
  // Python rounds an exact half to the even digit, and toFixed rounds it up.
  const isHalf = (size * 2 ** (places + 1)) % 2 === 1;
  const rounded = size.toFixed(places);
  if (!isHalf || rounded.at(-1) % 2 === 0) return rounded;
  return size.toFixed(places + 1).replace(/\.?5$/, "");
}

// The text of a value and the class of its cell. `format` is Python's, as in "+,.0f".
function formatted(value, format) {
  if (value == null) return ["", format ? "number" : ""];
  if (!format) return [String(value), String(value).length > 40 ? "long" : ""];
  const [, reversed, signed, commas, places, type] = format.match(/^(!?)(\+?)(,?)(?:\.(\d+))?(.?)/);
  const size = Math.abs(value);
  let text = String(Number(size.toPrecision(12)));
  if (type === "f" || type === "d") text = fixed(size, Number(places ?? 0));
  else if (type === "%") text = `${fixed(100 * size, Number(places ?? 0))}%`;
  else if (places) text = String(Number(size.toPrecision(Number(places) || 1)));
  if (commas) text = text.replace(/^\d+/, (whole) => whole.replace(/\B(?=(\d{3})+$)/g, ","));
  if (!/[1-9]/.test(text)) return [text, "number"];
  const tone = signed ? (value > 0 !== Boolean(reversed) ? " good" : " bad") : "";
  return [(value < 0 ? "-" : signed) + text, `number${tone}`];
}

function counted(number, noun) {
  return `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;
}
