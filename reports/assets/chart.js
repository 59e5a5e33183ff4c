// A chart and its menu. plotly.js is large, so it loads only once the rest of the page works.

const AXIS = { gridcolor: "#eef1f5", linecolor: "#c8d1db", zerolinecolor: "#dde3ea", automargin: true };
const charts = [];

class Chart {
  // `spec` has a plotly `layout`, the `menu`, the traces of each of its `choices`, and `links`.
  constructor(article, spec) {
    Object.assign(this, { article, spec, links: new Map(spec.links), area: article.querySelector(".chart") });
    this.notice = element("p", { class: "notice", hidden: true });
    this.area.before(this.notice);
    if (spec.menu.length) {
      const onchange = () => {
        address.set({ [article.id]: spec.menu[this.select.selectedIndex] });
        this.show();
      };
      const options = spec.menu.map((label) => element("option", {}, label));
      this.select = element("select", { autocomplete: "off", "aria-label": this.area.ariaLabel, onchange }, ...options);
      this.open = element("a", { class: "open" }, "Open");
      article.querySelector(".head").append(this.select, this.open);
    }
    charts.push(this);
    address.follow(() => this.show());
  }

  show() {
    const { menu, choices } = this.spec;
    const wanted = address.get(this.article.id);
    const at = Math.max(0, menu.indexOf(wanted));
    this.notice.hidden = !wanted || !menu.length || menu.includes(wanted);
    this.notice.textContent = this.notice.hidden ? "" : `This menu has no “${wanted}”, so the chart shows ${menu[0]}.`;
    if (this.select) {
      this.select.selectedIndex = at;
      this.open.hidden = !this.links.has(menu[at]);
      this.open.href = this.links.get(menu[at]) ?? "";
      this.open.ariaLabel = `Open ${menu[at]}`;
    }
    this.traces = choices[at] ?? [];
    this.area.classList.toggle("tall", this.traces.some((trace) => trace.z?.length > 20));
    if (this.isDrawn) this.draw();
  }

  draw() {
    const { area, traces, spec } = this;
    const isNarrow = area.clientWidth < 480;
    const layout = {
      ...structuredClone(spec.layout),
      xaxis: { ...AXIS, ...spec.layout.xaxis },
      yaxis: { ...AXIS, ...structuredClone(spec.layout.yaxis) },
      font: { family: getComputedStyle(document.body).fontFamily, size: isNarrow ? 10 : 12, color: "#44525f" },
      margin: { l: isNarrow ? 40 : 56, r: 12, t: 12, b: 44 },
      legend: traces.length > 6 && !isNarrow ? { font: { size: 11 } } : { orientation: "h", x: 0, y: 1.02, yanchor: "bottom", maxheight: 0.3 },
      hovermode: "closest",
      // A finger on a chart scrolls the page.
      dragmode: isNarrow ? false : "zoom",
    };
    // Beside level bars a phone has no room for whole amounts.
    for (const trace of traces.filter((each) => each.orientation === "h")) {
      trace.texttemplate = isNarrow ? "%{x:+.3s}" : "%{text}";
      if (isNarrow) layout.yaxis.title = {};
    }
    // Left to itself, an axis of a few days would count their hours.
    const days = layout.xaxis.type === "date" ? [...new Set(traces.flatMap((trace) => trace.x))] : [];
    if (days.length && days.length < 8) Object.assign(layout.xaxis, { tickvals: days, tickformat: "%d %b %Y" });
    const config = { responsive: true, displaylogo: false, modeBarButtons: [["toImage", "zoom2d", "pan2d", "resetScale2d"]] };
    Plotly.react(area, traces, layout, config);
    if (!this.isDrawn) area.on("plotly_click", ({ points }) => this.follow(points[0]));
    this.isDrawn = true;
  }

  follow(point) {
    const href = [point.x, point.y, point.hovertext].map((text) => this.links.get(text)).find(Boolean);
    if (href) location.href = href;
  }
}

// One at a time, the nearest to the window first, so that the page answers in between.
async function drawCharts() {
  if (!charts.length) return;
  const pause = () => new Promise((resume) => setTimeout(resume));
  const waiting = () => charts.filter((chart) => !chart.isDrawn);
  const distance = (chart) => Math.abs(chart.area.getBoundingClientRect().top);
  try {
    await loadScript(site.root + site.library);
  } catch (error) {
    for (const { area } of charts) area.textContent = `${error.message} hazardline repair puts it back.`;
    return;
  }
  while (waiting().length) {
    waiting().sort((a, b) => distance(a) - distance(b))[0].draw();
    await pause();
  }
}

// plotly.js draws at the screen's width. On paper each chart is scaled to its box instead.
addEventListener("beforeprint", () => {
  for (const chart of charts) if (window.Plotly && !chart.isDrawn) chart.draw();
  for (const svg of document.querySelectorAll(".chart .main-svg")) {
    svg.setAttribute("viewBox", `0 0 ${svg.getAttribute("width")} ${svg.getAttribute("height")}`);
  }
});
addEventListener("afterprint", () => {
  for (const svg of document.querySelectorAll(".chart .main-svg")) svg.removeAttribute("viewBox");
});
