"use strict";

const axis = { gridcolor: "#eef1f5", linecolor: "#c8d1db", zerolinecolor: "#dde3ea", automargin: true };

function draw(article, choice) {
  const spec = JSON.parse(article.querySelector("script").textContent);
  const chart = article.querySelector(".chart");
  const traces = spec.choices[choice] || [];
  chart.classList.toggle("tall", traces.some((trace) => trace.z && trace.z.length > 20));
  const layout = {
    ...spec.layout,
    xaxis: { ...axis, ...spec.layout.xaxis },
    yaxis: { ...axis, ...spec.layout.yaxis },
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#44525f" },
    margin: { l: 56, r: 12, t: 12, b: 44 },
    legend: traces.length > 6
      ? { font: { size: 11 } }
      : { orientation: "h", x: 0, y: 1.02, yanchor: "bottom" },
    hovermode: "closest",
  };
  const config = {
    responsive: true,
    displaylogo: false,
    modeBarButtons: [["toImage", "zoom2d", "pan2d", "resetScale2d"]],
  };
  Plotly.react(chart, traces, layout, config);
}

function sortBy(heading) {
  const table = heading.closest("table");
  const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  table.querySelectorAll("th").forEach((other) => other.removeAttribute("aria-sort"));
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const rows = [...table.tBodies[0].rows].sort((first, second) => {
    const [a, b] = [first, second].map((row) => row.cells[heading.cellIndex]);
    if (!a.textContent || !b.textContent) return !a.textContent - !b.textContent;
    if (a.dataset.order) return sign * (a.dataset.order - b.dataset.order);
    return sign * a.textContent.localeCompare(b.textContent, "en", { numeric: true });
  });
  table.tBodies[0].append(...rows);
}

for (const article of document.querySelectorAll("article")) {
  if (article.querySelector(".chart")) draw(article, 0);
  article.querySelector("select")?.addEventListener("change", (event) => {
    draw(article, event.target.selectedIndex);
  });
  article.querySelector("input")?.addEventListener("input", (event) => {
    const wanted = event.target.value.toLowerCase();
    for (const row of article.querySelectorAll("tbody tr")) {
      row.hidden = !row.textContent.toLowerCase().includes(wanted);
    }
  });
  for (const heading of article.querySelectorAll("th")) {
    heading.addEventListener("click", () => sortBy(heading));
    heading.addEventListener("keydown", (event) => event.key === "Enter" && sortBy(heading));
  }
}
