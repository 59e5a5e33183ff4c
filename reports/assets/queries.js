// The SQL that gives a table's rows from the catalog, as they are filtered and sorted on the page.

function sqlText(text) {
  return `'${text.replaceAll("'", "''")}'`;
}

function sqlName(name) {
  return `"${name.replaceAll('"', '""')}"`;
}

function sqlOrder(rows, term) {
  const name = term.replace(/^-/, "");
  let key = sqlName(name);
  if (holdsText(rows, name)) {
    const { keyed, isScaled } = rankedValues(rows, name);
    const values = isScaled && keyed.map((each) => sqlText(each[2])).join(", ");
    key = isScaled ? `list_position([${values}], ${key})` : `natural_order(${key})`;
  }
  return key + (term.startsWith("-") ? " DESC" : "");
}

function tableQuery(spec, rows, terms, sort) {
  const texts = spec.columns.filter((column) => !column.format).map((column) => sqlName(column.name));
  const haystack = `lower(concat_ws(' ', ${texts.join(", ") || "''"}))`;
  const test = ({ name, value, word }) => (name ? `${sqlName(name)}::VARCHAR = ${sqlText(value)}` : `contains(${haystack}, ${sqlText(word)})`);
  const tests = [...(spec.where ?? []), ...terms.map(test)];
  const order = [...(sort ? [sort] : []), ...(spec.order ?? [])].map((term) => sqlOrder(rows, term));
  return [
    `SELECT ${spec.columns.map((column) => sqlName(column.name)).join(", ")}`,
    `FROM ${spec.from}`,
    ...(tests.length ? [`WHERE ${tests.join("\n  AND ")}`] : []),
    `ORDER BY ${[...order, ...(spec.order ? [] : ["file_row_number"])].join(", ")}`,
  ].join("\n");
}
