// Rows for a spreadsheet: with their headings, every digit of each number, and text kept as text.

function field(value, separator) {
  if (typeof value !== "string") return value ?? "";
  // As in data/spreadsheet_text.py: what a spreadsheet would run gets an apostrophe before it.
  const text = /^(\s*[=+\-@]|[\t\r])/.test(value) ? `'${value}` : value;
  return text.includes(separator) || /["\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function delimited(columns, rows, separator) {
  const lines = [columns.map(({ heading }) => heading), ...rows.map((row) => columns.map(({ name }) => row[name]))];
  return lines.map((line) => `${line.map((value) => field(value, separator)).join(separator)}\r\n`).join("");
}

function downloadCsv(name, columns, rows) {
  const text = delimited(columns, rows, ",");
  // Without a byte order mark, Excel takes UTF-8 for the local code page.
  const mark = /[^\0-\x7f]/.test(text) ? "\ufeff" : "";
  const href = URL.createObjectURL(new Blob([mark, text], { type: "text/csv;charset=utf-8" }));
  element("a", { href, download: `${name}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

async function copyText(text) {
  if (navigator.clipboard) return navigator.clipboard.writeText(text);
  // A page that is served to another machine over plain HTTP has no navigator.clipboard.
  const fill = (event) => {
    event.clipboardData.setData("text/plain", text);
    event.preventDefault();
    event.stopImmediatePropagation();
  };
  addEventListener("copy", fill, { capture: true, once: true });
  if (!document.execCommand("copy")) throw new Error("The browser refused to copy. Use CSV.");
}
