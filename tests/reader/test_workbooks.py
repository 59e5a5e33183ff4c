"""Formulas, hidden sheets and rows, merged cells, and facts in a sheet's name."""

import io
import zipfile

from tests.reading import Read, mapping, refusal_of, workbook, zipped

DAY = "2024-12-13"
HEADER = ["date", "entity", "tenor", "par_spread_bp", "currency", "recovery_pct"]
ROW = [DAY, "A", "5Y", 100, "USD"]


def with_stored_value(content, value, was_calculated):
    """As a writer stores a formula: XlsxWriter with 0 and a request to calculate, Excel without."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = {name: archive.read(name).decode() for name in archive.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    members[sheet] = members[sheet].replace("<v />", "<v/>").replace("<v/>", f"<v>{value}</v>")
    if was_calculated:
        members["xl/workbook.xml"] = members["xl/workbook.xml"].replace('fullCalcOnLoad="1"', "")
    return zipped(members)


def test_a_stored_zero_is_a_value_only_if_it_was_computed():
    book = workbook({"S": [HEADER, [*ROW, "=20+5"]]})
    assert "cell F2: a formula has never been" in refusal_of(with_stored_value(book, 0, False))
    assert Read(with_stored_value(book, 0, True)).column("recovery_pct") == [0]
    assert Read(with_stored_value(book, 25, False)).column("recovery_pct") == [25]


def test_a_formula_matters_only_where_it_is_used():
    sheets = {"S": [[*HEADER, "check"], [*ROW, 40, "=D2*2"]], "Notes": [["Total"], ["=1+1"]]}
    read = Read(workbook(sheets))
    assert (read.column("recovery_pct"), read.messages("error"), read.messages("warning")) == (
        [40],
        [],
        [],
    )


def test_a_hidden_sheet_is_skipped_unless_it_is_named_and_hidden_rows_are_a_finding():
    def hide(book):
        book["Old"].sheet_state = "hidden"
        book["New"].row_dimensions[3].hidden = True

    rows = {name: [DAY, name, *ROW[2:]] for name in "ABC"}
    content = workbook(
        {"New": [HEADER, rows["A"], rows["B"]], "Old": [HEADER, rows["C"]]}, edit=hide
    )
    read = Read(content)
    assert read.column("entity") == ["A", "B"]
    assert "[New]: 1 hidden row (3)" in read.messages("warning")[0]
    assert Read(content, toml=mapping('sheet = "Old"')).column("entity") == ["A", "B", "C"]


def test_a_merged_cell_holds_for_all_that_it_covers():
    def merge(book):
        for cells in ("A1:G1", "A2:A3", "B2:B3", "C2:C3", "D2:E2", "F2:G2", "A4:A5", "C4:C5"):
            book["S"].merge_cells(cells)

    rows = [
        ["Closing marks"],
        ["Date", "Ticker", "Ccy", "5Y", None, "10Y"],
        [None, None, None, "Bid", "Ask", "Bid", "Ask"],
        [DAY, "A", "EUR", 50, 52, 70, 72],
        [None, "B", None, 60, 62, 80, 82],
    ]
    read = Read(workbook({"S": rows}, edit=merge))
    assert read.rows("date", "currency", "tenor", "par_spread_bp")[-1] == (DAY, "EUR", "10Y", 81)


def test_a_sheets_name_gives_facts():
    curve = [["Date", "1Y", "5Y"], [DAY, 2.6, 2.4]]
    curves = Read(workbook({"EUR swaps": curve, "GBP OIS": curve}), "usd_and_others.xlsx")
    assert curves.rows("currency", "instrument")[::2] == [("EUR", "swap"), ("GBP", "ois")]
    toml = mapping(
        'sheet = "{entity} {currency}"', 'table = "cds_quotes"', 'units = { par_spread_bp = "bp" }'
    )
    quotes = Read(workbook({"ACME EUR": curve, "BOLT USD": curve}), toml=toml)
    assert quotes.rows("entity", "currency")[::2] == [("ACME", "EUR"), ("BOLT", "USD")]


def test_a_position_counts_empty_columns_as_a_spreadsheet_does():
    content = workbook(
        {"S": [[None, "Date", None, "Ticker", "P", "P"], [None, DAY, None, "A", 1, 2]]}
    )
    toml = mapping('table = "equity_prices"', 'columns = { close = "#5" }')
    read = Read(content, toml=toml)
    assert (read.column("close"), 'close = "#5"' in read.reading.tables[0].mapping) == ([1], True)
