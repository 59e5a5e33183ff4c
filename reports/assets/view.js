// Draws the view of the firm, position, bond or pool in the address, as views/contents.py lays it out.

function crc32(text) {
  let crc = -1;
  for (const byte of new TextEncoder().encode(text)) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  }
  return ~crc >>> 0;
}

async function partRows(view, name, keys) {
  const part = view.parts[name];
  if (!part) return [];
  const found = keys.map(async (key) => {
    if (part.keys.length > 1) return rowsWith(await loadData(name), part.keys, key);
    const shard = `subjects-${crc32(key) % view.shards}`;
    await loadData(shard);
    const packed = delivered.get(`${shard}.${name}`);
    return packed ? rowsWith(packed, part.keys, key) : [];
  });
  return (await Promise.all(found)).flat();
}

function described(row, names, separator) {
  const filled = names.filter((name) => row[name] != null);
  return filled.flatMap((name, at) => [at ? separator : "", linked(String(row[name]), row[`${name}_href`])]);
}

// One row for each currency, with the sum over these causes.
function summed({ column, causes }, rows) {
  const sum = (group) => group.reduce((total, row) => total + (causes.includes(row.cause) ? row[column] : 0), 0);
  return [...grouped(rows, ["currency"]).values()].map((group) => ({ ...group[0], [column]: sum(group) }));
}

function figuresOf(spec, rows) {
  const names = (text) => text?.split(" ") ?? [];
  return (spec.causes ? summed(spec, rows) : rows)
    .filter((row) => row[spec.column] != null)
    .map((row) => {
      const [text, style] = formatted(row[spec.column], spec.format);
      const label = [spec.label, names(spec.of).map((name) => row[name]).join(" ")].filter(Boolean).join(", ");
      return element(
        "div",
        { class: "figure" },
        element("span", {}, label),
        element("strong", { class: style.replace("number", "") }, text.replace("-", spec.format ? "−" : "-")),
        element("small", {}, ...described(row, names(spec.note), ", "), spec.since && `since ${row[spec.since]}`),
      );
    });
}

function termsOf(spec, [row]) {
  const terms = spec.columns
    .filter(({ name }) => row[name] != null)
    .map(({ name, heading, format }) =>
      element("div", {}, element("dt", {}, heading), element("dd", {}, linked(formatted(row[name], format)[0], row[`${name}_href`]))),
    );
  return block(spec.title, "terms", true, "", element("dl", {}, ...terms));
}

function tableOf(view, spec, rows, keys) {
  const part = view.parts[spec.part];
  const tests = part.keys.map((name) => `${sqlName(name)} IN (${keys.map(sqlText).join(", ")})`);
  const where = [part.where, tests.length > 1 ? `(${tests.join(" OR ")})` : tests[0]].filter(Boolean);
  const shown = rows.length <= view.shown + 10 ? rows.length : view.shown;
  const article = block(spec.title, "table", spec.wide, spec.note, element("div", { class: "scroll" }));
  new Table(article, { ...spec, from: part.from, where, size: rows.length, shown, hidesEmpty: true }, sortedRows(rows, spec.order));
  return article;
}

function grouped(rows, names) {
  const groups = new Map();
  for (const row of rows) {
    const label = names.map((name) => row[name]).join(", ");
    (groups.get(label) ?? groups.set(label, []).get(label)).push(row);
  }
  return groups;
}

function chartOf(view, spec, rows, id) {
  const [[x, xTitle], [y, yTitle]] = [spec.x, spec.y];
  for (const row of spec.menu.includes("other") ? rows : []) {
    const side = row.entity_a === id ? "entity_b" : "entity_a";
    Object.assign(row, { other: row[side], other_href: row[`${side}_href`] });
  }
  // With `lines`, each of those columns is a series of its own.
  const lines = (row) => Object.entries(spec.lines).map(([column, line]) => ({ ...row, line, [y]: row[column] }));
  const drawn = (spec.lines ? rows.flatMap(lines) : rows).filter((row) => row[y] != null);
  const ordered = sortedRows(drawn, [...spec.menu, ...spec.series, x]);
  const names = [...grouped(ordered, spec.series).keys()].sort((a, b) => (b === spec.first) - (a === spec.first));
  const groups = grouped(ordered, spec.menu);
  const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;");
  const choices = [...groups.values()].map((group) => {
    const series = grouped(group, spec.series);
    return names.flatMap((name, at) => {
      const points = series.get(name);
      const isFirst = name === spec.first;
      const line = { color: view.colours[at % view.colours.length], width: isFirst ? 4 : 2, dash: at < view.colours.length ? "solid" : "dash" };
      const mode = points?.length < 5 || isFirst ? "lines+markers" : "lines";
      return points ? [{ name: plain(name), x: points.map((row) => row[x]), y: points.map((row) => row[y]), mode, line }] : [];
    });
  });
  const layout = {
    xaxis: { title: { text: xTitle, standoff: 12 }, type: x === "date" ? "date" : "linear" },
    yaxis: { title: { text: yTitle, standoff: 12 } },
    showlegend: spec.series.length > 0,
  };
  // One model that is far off would flatten all the others.
  const tops = choices.flat().map((trace) => Math.max(...trace.y)).sort((a, b) => a - b);
  const cap = spec.first ? 3 * Math.max(tops[tops.length >> 1], ...rows.filter((row) => row.model === spec.first).map((row) => row[y])) : Infinity;
  const beyond = [...new Set(choices.flat().filter((trace) => Math.max(...trace.y) > cap).map((trace) => trace.name))];
  if (beyond.length) layout.yaxis.range = [0, cap];
  const note = beyond.length ? `Partly above the top of the chart: ${beyond.join(", ")}. The table below has every point.` : spec.note;
  const links = [...groups].filter(([, [row]]) => row.other_href).map(([label, [row]]) => [label, row.other_href]);
  const article = block(spec.title, "chart", spec.wide, note, element("div", { class: "chart", role: "img", "aria-label": spec.title }));
  new Chart(article, { layout, menu: spec.menu.length ? [...groups.keys()] : [], choices, links });
  return article;
}

async function blockOf(view, spec, id, own) {
  const fields = (spec.by ?? ["id"]).flatMap((name) => (name === "sources" ? own.sources?.split("\n") : name === "id" ? id : own[name]));
  const keys = [...new Set(fields.filter(Boolean))];
  const rows = await partRows(view, spec.part, keys);
  if (!rows.length) return spec.empty && block(spec.title, "empty", spec.wide, "", element("p", { class: "empty" }, spec.empty));
  if (spec.kind === "terms") return termsOf(spec, rows);
  return spec.kind === "table" ? tableOf(view, spec, rows, keys) : chartOf(view, spec, rows, id);
}

async function drawView(view) {
  const main = document.querySelector("main");
  const id = new URLSearchParams(location.search).get("id") ?? "";
  const heading = element("h1", {}, element("small", {}, site.page), id);
  main.append(heading);
  document.title = `${id} · ${document.title}`;
  try {
    const [own] = await partRows(view, view.own, [id]);
    if (!own && !(await loadData("search")).find(({ kind }) => kind === site.page).ids.includes(id)) {
      return main.append(element("p", { class: "notice" }, `This version has no ${site.page} “${id}”. Try the search box.`));
    }
    const figures = await Promise.all(view.figures.map(async (spec) => figuresOf(spec, await partRows(view, spec.part, [id]))));
    const contents = element("nav", { class: "contents", "aria-label": "On this page" });
    main.append(
      element("p", { class: "lead" }, ...described(own ?? {}, view.about, " · ")),
      element("div", { class: "figures" }, ...figures.flat()),
      contents,
    );
    for (const [title, specs] of view.sections) {
      const blocks = (await Promise.all(specs.map((spec) => blockOf(view, spec, id, own ?? {})))).filter(Boolean);
      if (!blocks.length) continue;
      const made = main.appendChild(section(title, blocks));
      contents.append(element("a", { href: `#at=${made.id}` }, title));
    }
  } catch (error) {
    heading.after(element("p", { class: "notice" }, `This view is not complete. ${error.message}`));
  }
}
