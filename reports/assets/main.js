// Starts a page. `data-state` on its root says "usable" once tables work, and "drawn" once charts are.

const SHORTCUTS = { "/": ".search input", "[": ".days [rel=prev]", "]": ".days [rel=next]" };

document.addEventListener("keydown", (event) => {
  const target = Object.hasOwn(SHORTCUTS, event.key) && document.querySelector(SHORTCUTS[event.key]);
  if (!target || event.metaKey || (event.ctrlKey && !event.altKey) || event.target.matches("input, select")) return;
  event.preventDefault();
  if (target.href) target.click();
  else target.focus();
});

async function start() {
  startSearch();
  const waiting = [startStepping()];
  for (const script of document.querySelectorAll("article > script")) {
    const [article, spec] = [script.parentElement, JSON.parse(script.textContent)];
    if (article.dataset.kind === "chart") new Chart(article, spec);
    else waiting.push(new Table(article, spec, unpackRows(spec.rows)).ready);
  }
  const view = document.getElementById("view");
  if (view) waiting.push(drawView(JSON.parse(view.textContent)));
  await Promise.all(waiting);
  // After Back or a reload, the browser knows better where the reader was.
  if (performance.getEntriesByType("navigation")[0]?.type === "navigate") address.jump();
  site.state = "usable";
  await drawCharts();
  // The search box says so itself if its index cannot be loaded.
  if (document.querySelector(".search")) await searchIndex().catch(() => {});
  site.state = "drawn";
}

start();
