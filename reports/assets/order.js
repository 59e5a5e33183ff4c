// How a column sorts: numbers by size, tenors by length, ratings by quality, other text naturally.

const RATINGS = ["AAA", ..."AA A BBB BB B CCC".split(" ").flatMap((each) => [`${each}+`, each, `${each}-`]), "CC", "C", "D"];
const YEARS = { D: 1 / 365, W: 7 / 365, M: 1 / 12, Y: 1 };
const SEVERITIES = ["error", "warning", "info"];

function tenorYears(text) {
  if (/^O\/?N\b/.test(text)) return YEARS.D;
  const range = text.match(/^(Under|Over|[\d.]+ to) ([\d.]+)Y$/);
  if (range) return Number(range[2]) + (range[1] === "Over" ? 1e-6 : -1e-6);
  const parts = text.match(/^([\d.]+[DWMY])+(?= |$)/)?.[0].match(/[\d.]+./g);
  return parts?.reduce((years, part) => years + parseFloat(part) * YEARS[part.at(-1)], 0);
}

function placeIn(scale, text) {
  return scale.includes(text) ? scale.indexOf(text) : undefined;
}

// The same as the catalog's natural_order: CDS-9 comes before CDS-10.
function naturalKey(text) {
  return text.toLowerCase().replace(/\d+/g, "000000000000$&").replace(/0*(\d{12})/g, "$1");
}

function compare(a, b) {
  return a < b ? -1 : a > b ? 1 : 0;
}

// A text column's different values in order, and whether a scale put them so.
// Only a column that is named for ratings takes their scale, since A and BB are also tickers.
function rankedValues(rows, name) {
  const values = [...new Set(rows.map((row) => row[name]))].filter((value) => value != null);
  let measure = () => undefined;
  if (/rat(ing|ed)|letter/.test(name)) measure = (text) => placeIn(RATINGS, text.split(" ")[0]);
  else if (name === "severity") measure = (text) => placeIn(SEVERITIES, text);
  else if (/tenor|bucket|reach|quote$|instrument/.test(name)) measure = (text) => tenorYears(text.split(",")[0]);
  const keyed = values.map((value) => [measure(value) ?? Infinity, naturalKey(value), value]);
  keyed.sort((a, b) => compare(a[0], b[0]) || compare(a[1], b[1]));
  return { keyed, isScaled: keyed.some(([place]) => place !== Infinity) };
}

function holdsText(rows, name) {
  return typeof rows.find((row) => row[name] != null)?.[name] === "string";
}

// `order` lists column names, with a minus for descending. Empty cells come last either way.
function sortedRows(rows, order) {
  const keys = order.map((term) => {
    const [name, sign] = term.startsWith("-") ? [term.slice(1), -1] : [term, 1];
    let size = (value) => value;
    if (holdsText(rows, name)) {
      const { keyed, isScaled } = rankedValues(rows, name);
      const ranks = new Map();
      keyed.forEach(([, key, value], at) => {
        const isTie = !isScaled && at && key === keyed[at - 1][1];
        ranks.set(value, isTie ? ranks.get(keyed[at - 1][2]) : at);
      });
      size = (value) => ranks.get(value);
    }
    return Float64Array.from(rows, (row) => (row[name] == null ? Infinity : sign * size(row[name])));
  });
  const places = rows.map((_, at) => at);
  places.sort((a, b) => {
    for (const key of keys) if (key[a] !== key[b]) return key[a] < key[b] ? -1 : 1;
    return a - b;
  });
  return places.map((at) => rows[at]);
}
