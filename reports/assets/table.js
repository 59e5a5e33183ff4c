// A table that filters, sorts, pages and exports all of its rows, and draws only those in sight.

const PAGE_SIZES = [50, 200, 1000, 5000];

class Table {
  // `rows` are all of them, unless `spec.file` names the data file that has the rest.
  constructor(article, spec, rows) {
    Object.assign(this, { article, spec, rows, title: article.querySelector("h3").textContent });
    this.isWhole = !spec.file;
    this.build();
    this.ready = address.follow(() => this.show());
  }

  state(name) {
    return address.get(`${this.article.id}.${name}`) ?? "";
  }

  change(changes) {
    const entries = Object.entries({ page: "", ...changes });
    address.set(Object.fromEntries(entries.map(([name, value]) => [`${this.article.id}.${name}`, value])));
    return this.show();
  }

  build() {
    const { article, spec, title } = this;
    // A column that is empty in every row says nothing, but stays in the CSV and the SQL.
    const isFilled = ({ name }) => this.rows.some((row) => row[name] != null);
    this.columns = spec.hidesEmpty ? spec.columns.filter(isFilled) : spec.columns;
    this.headings = this.columns.map(({ name, heading, format }) =>
      element(
        "th",
        { scope: "col", class: format && "number", onclick: () => this.sortBy(name) },
        element("button", { type: "button" }, heading),
      ),
    );
    this.body = element("tbody");
    this.table = element("table", { "aria-label": title, class: spec.columns.at(-1).name === "message" && "findings" }, element("thead", {}, element("tr", {}, ...this.headings)), this.body);
    this.filter = element("input", {
      type: "search",
      placeholder: "Filter",
      autocomplete: "off",
      "aria-label": `Filter ${title}`,
      onfocus: () => this.load().catch(() => {}),
      oninput: () => this.change({ q: this.filter.value }),
    });
    article.querySelector(".head").append(this.filter);
    this.count = element("span", { class: "count", role: "status" });
    this.previous = button("‹", () => this.turn(-1), { "aria-label": `Previous rows of ${title}` });
    this.next = button("›", () => this.turn(1), { "aria-label": `Next rows of ${title}` });
    const sizes = [spec.shown, ...PAGE_SIZES.filter((_, at) => spec.size > (PAGE_SIZES[at - 1] ?? 0))];
    this.sizes = element(
      "select",
      { autocomplete: "off", "aria-label": `Rows of ${title} at a time`, onchange: () => this.change({ rows: this.sizes.value }) },
      ...sizes.map((size, at) => element("option", { value: at ? size : "0" }, size >= spec.size ? "All" : size)),
    );
    this.sql = element("div", { class: "sql", hidden: true });
    this.sqlButton = spec.from && button("SQL", () => this.toggleSql(), { "aria-expanded": "false" });
    const tools = element(
      "span",
      { class: "tools" },
      button("Copy", () => this.copy()),
      button("CSV", () => this.download()),
      this.sqlButton,
    );
    const pager = spec.size > spec.shown && element("span", { class: "pager" }, this.previous, this.next, this.sizes);
    const scroll = article.querySelector(".scroll");
    scroll.replaceChildren(this.table);
    scroll.after(element("div", { class: "foot" }, this.count, pager, tools), this.sql);
    document.addEventListener("copy", (event) => this.copySelection(event));
  }

  async load() {
    if (this.isWhole) return;
    const packed = await loadData(this.spec.file);
    if (!this.isWhole) Object.assign(this, { rows: unpackRows(packed), isWhole: true, sorted: null });
  }

  // The filter's terms. book="High yield" asks for a column's whole value, and others are words.
  get terms() {
    const isText = (name) => this.spec.columns.some((column) => column.name === name && !column.format);
    return [...this.state("q").matchAll(/(\w+)="((?:[^"]|"")*)"|\S+/g)].map(([whole, name, value]) =>
      isText(name) ? { name, value: value.replaceAll('""', '"') } : { word: whole.toLowerCase() },
    );
  }

  get sort() {
    const sort = this.state("sort");
    return this.spec.columns.some(({ name }) => name === sort.replace(/^-/, "")) ? sort : "";
  }

  sortBy(name) {
    this.change({ sort: this.sort === name ? `-${name}` : this.sort === `-${name}` ? "" : name });
  }

  turn(step) {
    const page = this.page + step;
    if (page >= 1 && page <= this.pages) this.change({ page: page > 1 ? page : "" });
  }

  // The rows that pass the filter, in order. Each word must be in one of a row's texts or dates.
  chosen() {
    const { sort, terms } = this;
    if (this.sorted?.sort !== sort) this.sorted = { sort, rows: sort ? sortedRows(this.rows, [sort]) : this.rows };
    if (!terms.length) return this.sorted.rows;
    const names = this.spec.columns.filter((column) => !column.format).map((column) => column.name);
    this.sorted.texts ??= this.sorted.rows.map((row) => names.map((name) => row[name]).join(" ").toLowerCase());
    const { rows, texts } = this.sorted;
    return rows.filter((row, at) => terms.every(({ name, value, word }) => (name ? row[name] === value : texts[at].includes(word))));
  }

  async show() {
    if (this.filter.value !== this.state("q")) this.filter.value = this.state("q");
    this.filter.hidden = this.spec.size < 6 && !this.filter.value;
    if (!this.isWhole && ["q", "sort", "page", "rows"].some((name) => this.state(name))) {
      this.table.ariaBusy = "true";
      try {
        await this.load();
      } catch (error) {
        // The first rows must not pass for the answer to a filter or a sort.
        this.body.replaceChildren();
        this.count.textContent = error.message;
        return;
      } finally {
        this.table.ariaBusy = null;
      }
    }
    this.draw();
  }

  draw() {
    const { spec, sort } = this;
    const rows = this.chosen();
    const total = this.isWhole ? rows.length : spec.size;
    const size = PAGE_SIZES.find((each) => String(each) === this.state("rows")) ?? spec.shown;
    this.sizes.value = size === spec.shown ? 0 : size;
    this.pages = Math.max(1, Math.ceil(total / size));
    this.page = Math.min(Math.max(1, parseInt(this.state("page")) || 1), this.pages);
    const start = (this.page - 1) * size;
    this.inSight = rows.slice(start, start + size);
    this.body.replaceChildren(...this.inSight.map((row) => element("tr", {}, ...this.columns.map((column) => this.cell(row, column)))));
    this.columns.forEach(({ name }, at) => {
      this.headings[at].ariaSort = sort === name ? "ascending" : sort === `-${name}` ? "descending" : null;
    });
    const range = this.pages > 1 ? `${(start + 1).toLocaleString("en")}–${(start + this.inSight.length).toLocaleString("en")} of ` : "";
    const filtered = this.terms.length ? ` with “${this.state("q").trim()}”, of ${spec.size.toLocaleString("en")}` : "";
    this.count.textContent = range + counted(total, "row") + filtered;
    this.previous.ariaDisabled = this.page === 1;
    this.next.ariaDisabled = this.page === this.pages;
    if (!this.sql.hidden) this.drawSql();
  }

  cell(row, { name, format }) {
    const [text, style] = formatted(row[name], format);
    const isTag = name === "severity" || name === "status";
    return element("td", { class: isTag && text ? `tag ${text}` : style }, ...cellContent(text, row[`${name}_href`]));
  }

  toggleSql() {
    this.sql.hidden = !this.sql.hidden;
    this.sqlButton.ariaExpanded = !this.sql.hidden;
    this.drawSql();
  }

  drawSql() {
    const { spec } = this;
    this.sql.replaceChildren(
      element("p", {}, "Exactly these rows, for hazardline sql:"),
      element("code", { tabindex: "0" }, tableQuery(spec, this.rows, this.terms, this.sort)),
      ...(spec.behind ? [element("p", {}, "They are worked out from: ", element("samp", {}, spec.behind))] : []),
    );
  }

  async export(write, verb) {
    try {
      await this.load();
      const rows = this.chosen();
      await write(rows);
      this.count.textContent = `${verb} ${counted(rows.length, "row")}`;
      setTimeout(() => this.draw(), 2000);
    } catch (error) {
      this.count.textContent = error.message;
    }
  }

  copy() {
    this.export((rows) => copyText(delimited(this.spec.columns, rows, "\t")), "Copied");
  }

  download() {
    const name = [site.run, site.page, this.article.id].filter(Boolean).join("_");
    this.export((rows) => downloadCsv(name, this.spec.columns, rows), "Saved");
  }

  // Cells that are selected and copied come as whole rows under their headings.
  copySelection(event) {
    const selection = getSelection();
    if (selection.isCollapsed || !this.article.contains(selection.anchorNode) || !this.article.contains(selection.focusNode)) return;
    const isSelected = (node) => selection.containsNode(node, true);
    if ([...this.table.querySelectorAll("td, th")].filter(isSelected).length < 2) return;
    const rows = this.inSight.filter((_, at) => isSelected(this.body.rows[at]));
    event.clipboardData.setData("text/plain", delimited(this.columns, rows, "\t"));
    event.preventDefault();
  }
}
