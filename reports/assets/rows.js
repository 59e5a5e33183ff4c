// Loads data files, and unpacks the rows that packing.py wrote.

const KINDS = ["firm", "position", "bond", "pool"];
const scripts = new Map();
const delivered = new Map();
const mentioned = new Map();
// Stands for the address of a cell that is a sentence, whose links are those of its words.
const IN_ITS_WORDS = "";
window.hazardlineData = (name, value) => delivered.set(name, value);

function loadScript(src) {
  if (!scripts.has(src)) {
    const loading = new Promise((onload, reject) => {
      const onerror = () => {
        scripts.delete(src);
        reject(new Error(`${src} could not be loaded.`));
      };
      document.head.append(element("script", { src, onload, onerror }));
    });
    scripts.set(src, loading);
  }
  return scripts.get(src);
}

async function loadData(name, folder = `${site.reports}data/`) {
  await loadScript(`${folder}${name}.js`);
  if (!delivered.has(name)) throw new Error(`${folder}${name}.js is damaged.`);
  return delivered.get(name);
}

function viewAddress(kind, id) {
  return `${site.reports}${kind}.html?id=${encodeURIComponent(id)}`;
}

// A cell's text with its link, or with a link on each word that names something.
function cellContent(text, href) {
  if (href !== IN_ITS_WORDS) return [linked(text, href)];
  const pieces = text.split(/([^\s,;:()“”]*[^\s,;:()“”.])/);
  return pieces.map((word) => linked(word, mentioned.has(word) && viewAddress(mentioned.get(word), word)));
}

function bytesOf(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  return bytes.buffer;
}

// A column's numbers, or for a column of words the place of each row's word.
function unpacked(column) {
  const Type = { 1: Uint8Array, 2: Uint16Array, 4: Uint32Array }[column.width] ?? Float64Array;
  return (column.unpacked ??= new Type(bytesOf(column.codes ?? column.numbers)));
}

// One object for each row, or for those at `places`. A link's address is in the field NAME_href.
function unpackRows(packed, places = Array.from({ length: packed.size }, (_, at) => at)) {
  const rows = places.map(() => ({}));
  for (const column of packed.columns) {
    const { name, words, kinds, targets } = column;
    const values = unpacked(column);
    const linkName = `${name}_href`;
    const links = [];
    for (const [word, kind] of column.mentions ?? []) mentioned.set(word, kind);
    places.forEach((place, at) => {
      const value = values[place];
      rows[at][name] = words ? words[value] : Number.isFinite(value) ? value : null;
      if (!kinds) return;
      const kind = KINDS[kinds[value]];
      rows[at][linkName] = kind ? (links[value] ??= viewAddress(kind, targets[value] ?? words[value])) : IN_ITS_WORDS;
    });
  }
  return rows;
}

// The rows that have `key` in any of these columns.
function rowsWith(packed, names, key) {
  const tests = packed.columns
    .filter((column) => names.includes(column.name))
    .map((column) => [unpacked(column), column.words.indexOf(key)]);
  const places = [];
  for (let at = 0; at < packed.size; at++) {
    if (tests.some(([codes, code]) => codes[at] === code)) places.push(at);
  }
  return unpackRows(packed, places);
}
