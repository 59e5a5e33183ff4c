// Steps to the day before and after, and lists a day's versions.
// A version never changes, so it learns of the others from the workspace's list.

const PARTS_OF_PORTFOLIO = ["pnl", "sensitivities", "scenarios", "credit-risk", "model-risk", "position"];

// A link to the same page of another version, in the state that this one has when it is followed.
function samePage(version, attributes, text) {
  const has = version.pages.split(" ").includes(site.page);
  const page = has ? site.page : PARTS_OF_PORTFOLIO.includes(site.page) ? "portfolio" : "index";
  const href = () => pageAddress(version, page) + (has ? location.search + location.hash : "");
  const renew = (event) => (event.currentTarget.href = href());
  return element("a", { ...attributes, href: href(), onclick: renew, onfocus: renew, onpointerenter: renew }, text);
}

function pageAddress(version, page) {
  return `${site.root}runs/${version.as_of}/${version.run_id}/reports/${page}.html`;
}

function notify(...content) {
  document.querySelector("main").prepend(element("p", { class: "notice", role: "status" }, ...content));
}

function listVersions(versions) {
  const rows = versions.toReversed().flatMap((version) => {
    const page = version.pages.split(" ").includes("versions") ? "versions" : "index";
    const own = { ...version, run_id_href: pageAddress(version, page), is_open: version.run_id === site.run ? "This one" : null };
    return (version.books.length ? version.books : [{}]).map((book) => ({ ...own, ...book }));
  });
  const columns = [
    ["run_id", "Version"], ["is_open", "Open"], ["started_at", "Started, UTC"], ["status", "Status"], ["currency", "Currency"],
    ["value", "Value", ",.0f"], ["pnl", "P&L", "+,.0f"], ["cs01", "CS01", "+,.0f"], ["value_at_risk", "1-day VaR", ",.0f"],
    ["errors", "Errors", ",d"], ["warnings", "Warnings", ",d"],
  ].map(([name, heading, format]) => ({ name, heading, format }));
  const article = block("Newest first", "table", true, "A version's link says what changed in it.", element("div", { class: "scroll" }));
  document.querySelector("main > section").before(section("Versions of this day", [article]));
  new Table(article, { columns, size: rows.length, shown: 15 }, rows);
}

async function startStepping() {
  if (!site.run || !site.root) return;
  let versions;
  try {
    versions = await loadData("versions", `${site.root}report_files/`);
  } catch {
    return notify("The workspace's list of versions is out of reach, so a newer version may exist.");
  }
  const today = site.run.replace(/^(\d{4})(\d\d)(\d\d).*/, "$1-$2-$3");
  const newestOf = (day) => versions.findLast((version) => version.as_of === day);
  const before = versions.findLast((version) => version.as_of < today);
  const after = newestOf(versions.find((version) => version.as_of > today)?.as_of);
  const step = (version, rel, word, arrow) =>
    version
      ? samePage(version, { rel, title: version.as_of, "aria-label": `The day ${word}, ${version.as_of}` }, arrow)
      : element("span", { class: "end", "aria-hidden": "true" }, arrow);
  const days = document.querySelector(".days");
  days.prepend(step(before, "prev", "before", "‹"));
  days.append(step(after, "next", "after", "›"));

  const own = versions.filter((version) => version.as_of === today);
  const newest = own.at(-1);
  if (own.length > 1) document.querySelector('.tabs a[href="versions.html"]').append(` (${own.length})`);
  if (!own.some((version) => version.run_id === site.run)) {
    notify("The workspace does not list this version. It may have been withdrawn.");
  } else if (newest.run_id !== site.run) {
    notify("This version is superseded by ", samePage(newest, {}, newest.run_id), ".");
  }
  if (site.page === "versions" && own.length) listVersions(own);
}
