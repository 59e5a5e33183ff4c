"""The pages in a real browser, on the demo and on a book of 5,000 positions in three currencies."""

import re
import shutil
from urllib.parse import quote

import pytest

from hazardline.data.catalog import open_catalog
from hazardline.data.spreadsheet_text import as_text
from hazardline.reports.pages import PAGES
from hazardline.reports.standalone import write_folder
from tests.desk import TODAY, Desk
from tests.pages.browser import Reader, chromium, number
from tests.pages.large_book import FORMULA, HOSTILE, RATINGS, TENORS, YESTERDAY, publish_large_book

POSITIONS = "largest-value-first"
FAULTS_OF_LAYOUT = """() => [
  ...(document.documentElement.scrollWidth > innerWidth ? ["the page scrolls sideways"] : []),
  ...[...document.querySelectorAll(".figure strong")].filter((figure) => {
    const range = document.createRange();
    range.selectNodeContents(figure);
    const [text, box] = [range, figure.parentElement].map((each) => each.getBoundingClientRect());
    const line = 1.6 * parseFloat(getComputedStyle(figure).fontSize);
    return text.height > line || text.right > box.right;
  }).map((figure) => figure.textContent),
]"""
EVERY_TABLE = """() => [...document.querySelectorAll("article[data-kind=table]")].map((table) => {
  [...table.querySelectorAll(".tools button")].at(-1).click();
  return {
    name: table.id,
    sql: table.querySelector("code")?.textContent,
    count: table.querySelector(".count").textContent,
    cells: [...table.querySelectorAll("tbody tr")]
      .map((r) => [...r.cells].map((c) => c.textContent)),
  };
})"""


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def with_charts(browser):
    """Any error or outside request fails the test."""
    reader = Reader(browser)
    yield reader
    reader.context.close()
    assert reader.faults == []


@pytest.fixture
def reader(with_charts):
    with_charts.skip_charts()
    return with_charts


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    return publish_large_book(tmp_path_factory.mktemp("large") / "desk")


@pytest.fixture
def demo(demo_run):
    return demo_run.versions[-1].report


def demo_views(demo_run):
    firm = demo_run.one("SELECT min(entity) FROM bond_analytics JOIN pools USING (entity)")
    tranche = demo_run.one("SELECT min(position_id) FROM positions WHERE product = 'tranche'")
    bond = demo_run.one("SELECT min(bond_id) FROM positions WHERE product = 'bond'")
    pool = demo_run.one("SELECT min(pool) FROM tranche_quotes")
    subjects = {"firm": firm, "position": tranche, "bond": bond, "pool": pool}
    return {f"{kind}.html?id={quote(name)}": name for kind, name in subjects.items()}


def shows(cells, row):
    """Whether each cell is the next filled value of a query's row, to the digits that it has."""
    values = [value for value in row if value not in (None, "")]
    for cell, value in zip(filter(None, cells), values, strict=True):
        if isinstance(value, int | float) and not isinstance(value, bool):
            digits = len(cell.partition(".")[2])
            if abs(number(cell) - value) > 0.5 * 10**-digits + 1e-12 * abs(value):
                return False
        elif cell.lower() != str(value).lower():
            return False
    return True


def test_every_page_draws_fits_both_widths_and_has_the_sql_of_its_tables(
    demo_run, demo, with_charts
):
    tab, tables = with_charts.tab, 0
    with open_catalog(demo_run.workspace) as catalog:
        for page in (*(f"{name}.html" for name in PAGES), *demo_views(demo_run)):
            with_charts.open(demo, page, "drawn")
            assert "Synthetic data" in tab.inner_text("header")
            empty = tab.locator(".chart:not(:has(.js-line, .point, .hm image))")
            assert empty.evaluate_all("all => all.map(each => each.ariaLabel)") == [], page
            assert tab.locator(".xtitle").count() == tab.locator(".chart").count()
            assert tab.evaluate(FAULTS_OF_LAYOUT) == [], page
            if page == "portfolio.html":
                assert tab.evaluate("document.documentElement.scrollHeight") < 4000
            for table in tab.evaluate(EVERY_TABLE) if page != "versions.html" else ():
                rows, tables = catalog.sql(table["sql"]).fetchall(), tables + 1
                assert re.search(rf"(^| ){len(rows):,} rows?$", table["count"]), table["name"]
                assert all(map(shows, table["cells"], rows)), (page, table["name"])
    assert tables > 70


def test_every_page_fits_a_phone(demo_run, demo, large, reader):
    reader.tab.set_viewport_size({"width": 390, "height": 800})
    pages = [(demo, page) for page in (*(f"{n}.html" for n in PAGES), *demo_views(demo_run))]
    pages += [(large.workspace.home_page, "index.html"), (large.versions[-1].report, "index.html")]
    for first, page in pages:
        assert reader.open(first, page).evaluate(FAULTS_OF_LAYOUT) == [], page


def test_back_and_a_shared_link_show_the_chosen_firm_and_the_filter(demo, with_charts):
    def shown():
        tab = with_charts.tab
        tab.wait_for_selector("#term-structure .js-line")
        menu = tab.input_value("#term-structure select")
        drawn = tab.evaluate("document.querySelector('#term-structure .chart').data[0].y")
        table = "par-spreads-in-bp-widest-first"
        return menu, drawn, tab.input_value(f"#{table} input"), with_charts.rows(table)

    tab = with_charts.open(demo, "spreads.html")
    first = shown()
    (label,) = tab.select_option("#term-structure select", index=3)
    tab.fill("#par-spreads-in-bp-widest-first input", label.partition(" ")[0])
    chosen = shown()
    (row,) = chosen[3]
    assert chosen[:2] != first[:2] and number(row["5Y"]) in [round(each, 1) for each in chosen[1]]
    link = tab.url.rpartition("/")[2]
    with_charts.follow(tab.locator(".tabs").get_by_text("Portfolio"))
    tab.go_back()
    assert shown() == chosen
    with_charts.open(demo, link)
    assert shown() == chosen


def test_a_table_filters_and_sorts_all_its_rows_and_keeps_its_state(large, reader):
    tab = reader.open(large.versions[-1].report, "portfolio.html")
    assert "P4999" not in reader.column(POSITIONS, "Position")
    for _ in range(2):
        reader.press(POSITIONS, "Notional")
    assert reader.column(POSITIONS, "Position")[:2] == ["P4999", "P4998"]
    tab.fill(f"#{POSITIONS} input", "n29 JPY")
    tab.click(f"#{POSITIONS} [aria-label^=Next]")
    held = [f"P{at}" for at in range(4999, -1, -1) if at % 30 == 29]
    assert (second := reader.column(POSITIONS, "Position")) == held[15:30]
    assert f"16–30 of {len(held)} rows" in tab.inner_text(f"#{POSITIONS} .count")
    reader.follow(tab.locator(f"#{POSITIONS} td a").first)
    assert second[0] in tab.inner_text("h1")
    for leave in (tab.go_back, tab.reload):
        leave()
        assert reader.column(POSITIONS, "Position") == second
        assert tab.input_value(f"#{POSITIONS} input") == "n29 JPY"


def test_the_csv_the_copy_and_the_sql_give_the_rows_of_the_table(large, reader):
    state = f"{POSITIONS}.q=sell+EUR&{POSITIONS}.sort=-on"
    tab = reader.open(large.versions[-1].report, f"portfolio.html#{state}")
    headings, *rows = reader.download(POSITIONS)
    reader.press(POSITIONS, "SQL")
    with open_catalog(large.workspace) as catalog:
        queried = catalog.sql(tab.inner_text(f"#{POSITIONS} code")).fetchall()
    assert headings == list(reader.rows(POSITIONS)[0])
    assert len(rows) == sum(at % 3 == 1 and at % 4 > 0 for at in range(5000))
    for row, values in zip(rows, queried, strict=True):
        typed = [float(t) if isinstance(v, float) else t for t, v in zip(row, values, strict=True)]
        assert typed == [v if isinstance(v, float) else as_text(str(v)) for v in values]
    values = large.latest("valuations").query("run_id == run_id.max()").set_index("position_id")
    assert [float(row[headings.index("Value")]) for row in rows] == list(
        values["pv"][[row[0] for row in rows]]
    )
    assert rows[-1][headings.index("On")] == f"'{FORMULA}"
    reader.press(POSITIONS, "Copy")
    tab.wait_for_selector(f"#{POSITIONS} .count:has-text('Copied')")
    assert reader.clipboard() == [headings, *rows]

    tab.locator(f"#{POSITIONS} tbody").evaluate(
        "({rows}) => getSelection().setBaseAndExtent(rows[1].cells[0], 0, rows[2].cells[3], 1)"
    )
    tab.keyboard.press("Control+C")
    assert reader.clipboard() == [headings, *rows[1:3]]


def test_tenors_and_ratings_sort_by_their_meaning_on_the_page_and_in_its_sql(large, reader):
    report = large.versions[-1].report
    tab = reader.open(report, "firm.html?id=N7#cds-quotes.sort=-tenor")
    assert reader.column("cds-quotes", "Tenor") == list(TENORS)[::-1]
    reader.open(report, "sensitivities.html#costliest-defaults.rows=50")
    reader.press("costliest-defaults", "Rating")
    assert list(dict.fromkeys(reader.column("costliest-defaults", "Rating"))) == RATINGS
    reader.press("costliest-defaults", "SQL")
    queried = large.sql(tab.inner_text("#costliest-defaults code"))
    assert list(queried["entity"]) == reader.column("costliest-defaults", "Name")


def test_three_clicks_lead_from_a_books_value_to_the_lines_of_its_quotes(large, reader):
    assert (large.versions[-1].report.parent / "data" / "subjects-1.js").exists()
    tab = reader.open(large.versions[-1].report)
    total = next(row for row in reader.rows("totals-by-book") if row["Book"] == "High")
    reader.follow(tab.locator("#totals-by-book").get_by_text("High", exact=True).first)
    headings, *rows = reader.download(POSITIONS)
    added = sum(float(row[headings.index("Value")]) for row in rows)
    assert added == pytest.approx(number(total["Value"]), abs=0.5)
    position = reader.rows(POSITIONS)[0]
    reader.follow(tab.locator(f"#{POSITIONS} td a").first)
    assert number(reader.figures()["Value, EUR"]) == number(position["Value"])
    quotes = reader.rows("quotes-behind-its-value")
    assert {row["Of"] for row in quotes} == {position["On"], "OISEUR", "EUR/USD"}
    for row in quotes:
        line = (large.root / row["File"]).read_text("utf-8").splitlines()[int(row["Line"]) - 1]
        assert float(line.rpartition(",")[2]) == pytest.approx(number(row["Value"]), rel=1e-11)


def test_search_finds_a_firm_by_its_alias_from_the_keyboard(large, reader):
    tab = reader.open(large.workspace.home_page)
    for typed, found in (("old seven", "firmN7"), ("p499", "positionP499")):
        tab.keyboard.press("/")
        tab.keyboard.type(typed)
        with tab.expect_navigation():
            tab.keyboard.press("Enter")
        assert reader.settled().text_content("h1") == found
    tab.fill(".search input", "no such thing")
    assert tab.inner_text("#found p") == "Nothing matches."
    tab.focus("#sensitivities th button >> nth=-1")
    tab.keyboard.press("Enter")
    gains = [number(each) for each in reader.column("sensitivities", "Gain")]
    assert len(gains) > 5 and gains == sorted(gains)


def test_the_views_of_the_demo_hold_what_its_tables_say(demo_run, demo, reader):
    views = demo_views(demo_run)
    (firm_page, firm), (tranche_page, tranche) = list(views.items())[:2]
    tab = reader.open(demo, firm_page)
    held = reader.download("positions")
    risk = demo_run.latest("name_risk").set_index("entity").loc[firm]
    for heading, total in (("CS01", risk["cs01"]), ("Jump to default", risk["jump_to_default"])):
        at = held[0].index(heading)
        assert sum(float(row[at] or 0) for row in held[1:]) == pytest.approx(total)
    assert "member" in reader.column("positions", "The firm is")
    models = set(demo_run.latest("spreads").query("entity == @firm")["model"])
    assert {row[0] for row in reader.download("curves-under-each-model")[1:]} == models
    pairs = demo_run.latest("default_correlations").query("entity_a == @firm or entity_b == @firm")
    others = {*pairs["entity_a"], *pairs["entity_b"]} - {firm}
    assert set(tab.locator("#with-another-firm option").all_text_contents()) == others
    assert "Distance to default" in reader.figures()
    assert all(reader.rows(table) for table in ("bonds", "ratings", "cds-quotes"))

    reader.open(demo, tranche_page)
    own = f"position_id = '{tranche}' AND as_of = latest_date()"
    profit = demo_run.one(f"SELECT day FROM pnl_history WHERE {own}")
    assert number(reader.figures()["P&L, USD"]) == round(profit)
    assert len(reader.rows("under-each-model")) == len(demo_run.sql(f"FROM valuations WHERE {own}"))
    behind = {row[0] for row in reader.download("quotes-behind-its-value")[1:]}
    assert behind >= {"tranche_quotes", "cds_quotes", "rates"} and reader.rows("scenarios")
    for page, name in list(views.items())[2:]:
        tab.fill(".search input", name)
        reader.follow(tab.locator("#found a").first)
        assert tab.url.endswith(page) and reader.rows("positions")
    assert "no firm “NOBODY”" in reader.open(demo, "firm.html?id=NOBODY").inner_text("main")
    assert reader.open(demo, "tranches.html").inner_text("h3 >> nth=0") == "Tranche quotes"


def test_a_finding_links_to_its_subject_and_to_the_others_of_its_kind(demo, reader):
    tab = reader.open(demo)
    first = reader.rows("what-needs-a-look")[0]
    reader.follow(tab.locator("#what-needs-a-look").get_by_text(first["Subject"], exact=True).first)
    assert first["Finding"] in reader.column("findings", "Finding")
    reader.follow(tab.locator("#findings").get_by_text(first["Kind"], exact=True).first)
    assert set(reader.column(f"{first['Severity']}s", "Kind")) == {first["Kind"]}


def test_home_leads_to_each_day_and_a_page_steps_between_days_and_versions(large, with_charts):
    reader, (yesterday, first, second) = with_charts, large.versions
    tab = reader.open(large.workspace.home_page, state="drawn")
    days = reader.rows("each-day-s-newest-version")
    totals = large.sql(
        "FROM reporting_totals WHERE book = 'ALL' AND measure = 'pv' ORDER BY as_of DESC"
    )
    assert [(row["Day"], row["Status"]) for row in days] == [
        (TODAY, "partial"),
        (YESTERDAY, "partial"),
    ]
    assert [number(row["Value"]) for row in days] == list(totals["value"].round())
    drawn = tab.evaluate("document.querySelector('#value .chart').data[0].y")
    assert drawn == pytest.approx(list(totals["value"])[::-1], rel=1e-6)
    assert tab.locator("a[href='data_docs/index.html']").count() == 1

    reader.skip_charts()
    reader.open(yesterday.report, "firm.html?id=N7")
    reader.press("cds-quotes", "Line")
    with tab.expect_navigation():
        tab.keyboard.press("]")
    assert tab.url.endswith(f"{second.run_id}/reports/firm.html?id=N7#cds-quotes.sort=line")
    assert set(reader.column("cds-quotes", "File")) == {"inbox/correction.csv"}
    assert tab.locator("[rel=next]").count() == 0 and not tab.locator("main > .notice").count()
    reader.follow(tab.get_by_text("Versions (2)"))
    assert reader.column("newest-first", "Version") == [second.run_id, first.run_id]
    assert reader.column("why", "Change") == ["inbox/correction.csv is new"]
    assert set(reader.column("par-spreads-that-changed-bp", "Name")) == {"N7"}
    moved = reader.download("positions-whose-value-changed")[1:]
    assert {row[0] for row in moved} == {f"P{at}" for at in range(7, 5000, 30)}
    reader.follow(tab.locator("#newest-first").get_by_text(first.run_id))
    assert f"superseded by {second.run_id}" in tab.inner_text("main > .notice")
    assert YESTERDAY in reader.follow(tab.locator("[rel=prev]")).url


def test_a_file_whose_rows_were_all_set_aside_is_listed(large, reader):
    tab = reader.open(large.versions[-1].report, "data-quality.html")
    first = reader.rows("files-behind-this-run")[0]
    assert (first["File"], first["Used"], first["Set aside"]) == ("inbox/lost.csv", "0", "2")
    with tab.expect_navigation():
        tab.get_by_text("Data Docs").click()
    assert tab.title() == "Data Docs"


def test_text_from_files_stays_text(large, with_charts):
    for page in ("spreads.html", "sensitivities.html", f"firm.html?id={quote(HOSTILE, safe='')}"):
        tab = with_charts.open(large.versions[-1].report, page, "drawn")
        tab.fill(".search input", "onerror")
        assert HOSTILE in tab.inner_text("#found a >> nth=0")
        assert tab.evaluate("window.hacked") is None
        assert tab.locator("img, main b, a[href='x.html'], svg a").count() == 0
    assert tab.text_content("h1") == f"firm{HOSTILE}" and len(with_charts.rows("cds-quotes")) == 4


def test_a_copied_workspace_and_a_folder_to_send_stand_alone_and_print(
    large, with_charts, tmp_path
):
    copy = Desk(shutil.copytree(large.root, tmp_path / "a copy #1"))
    assert len(list(copy.root.rglob("plotly*.js"))) == 1
    sent = write_folder(copy.workspace, copy.versions[-1], tmp_path / "sent")
    with_charts.open(copy.versions[-1].report, "portfolio.html", "drawn")
    shutil.rmtree(copy.root)
    tab = with_charts.open(sent, "firm.html?id=N7", "drawn")
    assert tab.locator(".scatterlayer .js-line").count() == 2
    assert not [page for page in sent.parent.glob("*.html") if "../" in page.read_text("utf-8")]
    assert "Permission" in next(sent.parent.rglob("*LICENSE.txt")).read_text("utf-8")

    tab.set_viewport_size({"width": 1040, "height": 720})
    tab.emulate_media(media="print")
    with_charts.open(sent, "portfolio.html")
    assert tab.locator(".search, .tools, .pager").locator("visible=true").count() == 0
    edges = "all => all.map(t => t.getBoundingClientRect().right <= innerWidth)"
    assert all(tab.locator("table").evaluate_all(edges))
    assert "of 5,000 rows" in tab.inner_text(f"#{POSITIONS}")
