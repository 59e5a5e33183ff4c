"""One clean sample, saved in each ordinary way, gives the same rows."""

import gzip
import io
import json
from datetime import date

import pandas as pd
import pytest
import xlwt
from hypothesis import given
from hypothesis import strategies as st

from hazardline.data.reader.reading import Refusal
from tests.reading import Read, mapping, workbook, zipped

HEADER = ["date", "entity", "tenor", "par_spread_bp", "recovery_pct"]
ROWS = [
    ("2024-12-13", "Société Générale", "5Y", 1250.75, 25.0),
    ("2024-12-13", "NA", "6M", 41.5, 40.0),
    ("2024-12-02", "0005", "10Y", 88.0, 40.0),
]
FRAME = pd.DataFrame(ROWS, columns=HEADER)
CSV = FRAME.to_csv(index=False)


def old_workbook():
    book, content = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("quotes")
    styles = ["DD/MM/YYYY", "@", "@", "DD/MM/YYYY", "0%"]
    for column, name in enumerate(HEADER):
        sheet.write(0, column, name)
        for line, row in enumerate(TYPED_PERCENT, 1):
            sheet.write(line, column, row[column], xlwt.easyxf(num_format_str=styles[column]))
    book.save(content)
    return content.getvalue()


def dated(pattern):
    return FRAME.assign(date=pd.to_datetime(FRAME["date"]).dt.strftime(pattern)).to_csv(index=False)


TYPED = [(date.fromisoformat(row[0]), *row[1:]) for row in ROWS]
TYPED_PERCENT = [(*row[:4], row[4] / 100) for row in TYPED]
STAMPED = FRAME.assign(date=pd.to_datetime(FRAME["date"]))
SAVED = {
    **{
        name: CSV.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "mac_roman")
    },
    "crlf": CSV.replace("\n", "\r\n").encode(),
    "cr": CSV.replace("\n", "\r").encode(),
    "no last line end": CSV.strip().encode(),
    "tabs": CSV.replace(",", "\t"),
    "pipes": CSV.replace(",", " | "),
    "excel's sep line": "sep=;\n" + CSV.replace(",", ";"),
    "european": FRAME.to_csv(index=False, sep=";", decimal=",").replace("1250", "1.250"),
    "decimal commas in quotes": FRAME.to_csv(index=False, decimal=","),
    "thousands": CSV.replace("1250.75", '"1,250.75"'),
    "swiss thousands": CSV.replace("1250.75", "1'250.75"),
    "spaces and quotes": FRAME.to_csv(index=False, quoting=1).replace(",", ", "),
    "index column": FRAME.to_csv(),
    "titles and notes": f"Marks, close\nAs of:,13 Dec 2024\n\n{CSV}\nSource: desk, own\n",
    "total": CSV + "Total,,,1380.25,\n",
    "empty rows and columns": "\n,,,,,,\n".join(f",{line}," for line in CSV.splitlines()),
    "joined files": "\n".join([*CSV.splitlines()[:2], CSV.splitlines()[0], *CSV.splitlines()[2:]]),
    "headings": CSV.replace(
        ",".join(HEADER), "AS OF DATE, Ticker ,Term,Par Spread (USD bps),RecoveryRate %"
    ),
    "signs": CSV.replace(".75,25.0", ".75 bp,25%").replace("41.5,", "0.415%,"),
    "tenors": CSV.replace("5Y", "5 yr").replace("6M", "0.5Y").replace("10Y", "120 Months"),
    **{
        pattern: dated(pattern)
        for pattern in (
            *(
                "%m/%d/%Y",
                "%d/%m/%y",
                "%d.%m.%Y",
                "%-d-%b-%y",
                "%b %d, %Y",
                "%A %d %B %Y",
                "%Y%m%d",
            ),
            *("%d%b%Y", "%Y/%m/%d", "%Y-%m-%dT23:30:00-05:00", "%m/%d/%Y 4:00 PM"),
        )
    },
    "serials": CSV.replace("2024-12-13", "45639").replace("2024-12-02", "45628.0"),
    "gzip": gzip.compress(CSV.encode()),
    "parquet": STAMPED.to_parquet(),
    "parquet with a zone": STAMPED.assign(
        date=STAMPED["date"].dt.tz_localize("Asia/Tokyo")
    ).to_parquet(),
    **{
        f"json {orient}": FRAME.to_json(orient=orient)
        for orient in ("records", "columns", "split", "index", "table")
    },
    "json in an envelope": json.dumps({"status": "ok", "data": FRAME.to_dict("records")}),
    "json lines, gzipped": gzip.compress(FRAME.to_json(orient="records", lines=True).encode()),
    "xlsx": workbook(
        {"Cover": [["Prepared for the desk"]], "Data": [["Marks"], [], HEADER, *TYPED]}
    ),
    "xlsx formats": workbook({"S": [HEADER, *TYPED_PERCENT]}, {"D": "d-mmm", "E": "0.0%"}),
    "xlsx from 1904": workbook({"S": [HEADER, *TYPED]}, {"D": "yyyy-mm-dd"}, from_1904=True),
    "xlsx, a sheet a day": workbook({"Fri": [HEADER, *TYPED[:2]], "Mon": [HEADER, TYPED[2]]}),
    "xls": old_workbook(),
    "zip": zipped({"marks/a.csv": CSV, "README.txt": 'A "notice', "__MACOSX/marks/._a.csv": "\0"}),
    "zip of a workbook": zipped({"a.xlsx": workbook({"S": [HEADER, *TYPED]})}),
    "zip of a file a day": zipped(
        {"a.csv": FRAME[:2].to_csv(index=False), "b.json": FRAME[2:].to_json(orient="records")}
    ),
    "xml of elements": FRAME.to_xml(index=False, parser="etree"),
    "xml of attributes": FRAME.to_xml(index=False, parser="etree", attr_cols=HEADER),
    "xml in utf-16": FRAME.to_xml(index=False, parser="etree").encode("utf-16"),
    "xml in latin-1": FRAME.to_xml(index=False, parser="etree")
    .replace("utf-8", "ISO-8859-1")
    .encode("latin-1"),
    "a row of units": CSV.replace("_bp,recovery_pct\n", ",recovery\n,,,USD bp,%\n"),
}


@pytest.mark.parametrize("way", SAVED)
def test_the_rows_are_the_same(way):
    read = Read(SAVED[way], "delivery.dat")
    assert (read.table, read.rows(*HEADER)) == ("cds_quotes", ROWS)
    assert read.messages("error") == []


@given(
    st.lists(st.floats(0.01, 9e5).map(lambda x: round(x, 3)), min_size=1, max_size=4),
    st.sampled_from([",.", ".,", " ,", "'."]),
    st.sampled_from(",;\t"),
    st.integers(0, 3),
)
def test_a_number_is_read_as_written_or_the_file_is_refused(spreads, marks, separator, decimals):
    spreads = [max(round(spread, decimals), 1) for spread in spreads]
    written = [
        f"{spread:,.{decimals}f}".translate(str.maketrans(",.", marks)) for spread in spreads
    ]
    rows = pd.DataFrame(
        {
            "date": "2024-12-13",
            "entity": range(len(spreads)),
            "tenor": "5Y",
            "par_spread_bp": written,
        }
    )
    content = rows.to_csv(index=False, sep=separator)
    # A file that separates with commas is taken to have points for decimals.
    if separator != "," or marks != ".,":
        try:
            assert Read(content).column("par_spread_bp") == spreads
        except Refusal as refusal:
            assert "decimal mark or a thousands separator" in str(refusal)
    assert Read(content, toml=mapping(f'decimal = "{marks[1]}"')).column("par_spread_bp") == spreads


@given(
    st.lists(st.dates(date(1970, 1, 1), date(2060, 1, 1)), min_size=1, max_size=4, unique=True),
    st.sampled_from(["%d/%m/%Y", "%m/%d/%Y", "%m/%d/%y", "%d-%m-%y", "%y-%m-%d"]),
)
def test_a_date_is_read_as_meant_or_the_file_is_refused(days, pattern):
    content = "\n".join(["date,entity,close", *(f"{day:{pattern}},A,1" for day in days)])
    try:
        assert Read(content).column("date") == [str(day) for day in days]
    except Refusal as refusal:
        assert 'date_order = "?"' in str(refusal)


@given(
    st.binary(max_size=60)
    | st.text('0123456789,;."\n\r-/ {}[]:Ydate', max_size=60).map(str.encode),
    st.integers(0, len(CSV)),
)
def test_damage_gives_rows_or_a_refusal_and_never_a_crash(junk, position):
    content = CSV.encode()
    try:
        read = Read(content[:position] + junk + content[position:])
    except Refusal as refusal:
        assert "file.csv" in str(refusal)
    else:
        assert len(read.rows()) >= len(ROWS) or read.findings


@pytest.mark.parametrize(
    ("content", "limits", "cause"),
    [
        (b"", "", "is empty"),
        (b"%PDF-1.7", "", "not a table"),
        (b"<html><table>", "", "HTML or XML"),
        (SAVED["xlsx"][:900], "", "damaged, cut short or locked"),
        (SAVED["gzip"][:-9], "", "damaged gzip"),
        (SAVED["parquet"][:-9], "", "damaged Parquet"),
        (b'[{"date": 1', "", "not valid JSON"),
        (CSV.replace("NA", '"NA').replace("0005", '0005"'), "", "line 3: a quotation mark"),
        (CSV.replace("Société Générale", "Газпром").encode("cp1251"), "", "encoding = "),
        (CSV.encode().replace(b"NA", b"N\xff"), "", "line 3: a stray byte"),
        (
            CSV + "entity,date,tenor,recovery_pct,par_spread_bp\n",
            "",
            "line 5 starts a second table",
        ),
        (workbook({"S": [HEADER, [*ROWS[1][:4], "=20+20"]]}), "", "E2: a formula has never been"),
        (b" " * 1_100_000, "file_mb = 1", "over the limit of 1 MB"),
        (gzip.compress(b" " * 3_000_000), "unpacked_mb = 2", "unpacks to more than"),
        (
            zipped({"xl/workbook.xml": b" " * 3_000_000}),
            "unpacked_mb = 20",
            "unpacks to more than the limit of 2 MB",
        ),
        *((SAVED[way], "rows = 2", "limit of 2 rows") for way in ("tabs", "parquet", "xls")),
    ],
    ids=lambda value: value[:24] if isinstance(value, str) else "",
)
def test_a_refusal_names_the_cause(content, limits, cause):
    with pytest.raises(Refusal, match=cause):
        Read(content, toml=f"[limits]\n{limits}")


def test_a_bad_line_is_set_aside_under_its_true_number():
    read = Read(
        """
        Marks

        date,entity,tenor,par_spread_bp,recovery_pct,comment
        2024-12-13,A,5Y,100.5,40,"two
        lines"
        2024-12-13,B,5Y,1,250,40,
        2024-12-13,C,5Y,40,
        2024-12-13,D,5Y,"1,25",40,
        2024-13-13,E,5Y,100.5,40,
        2024-12-13,F,5X,100.5,40,
        2024-12-13,G,5Y,#N/A N/A,40,
        2024-12-13,H,5Y,100.5,lots,
        2024-12-13,I,5Y,100.5,ND,
        2024-12-13,J,5Y,100.5,40,
        2024-12-13,J,5Y,101.5,40,
        """
    )
    assert read.rows("entity", "recovery_pct", "line") == [("A", 40, 4), ("I", None, 13)]
    lines = sorted(finding.line for finding in read.findings if finding.severity == "error")
    assert lines == [6, 7, 8, 9, 10, 11, 12, 14, 15]
    assert (
        'file.csv, line 8, column "par_spread_bp": "1,25" is not a number in a file that uses "." '
        "as its decimal mark."
    ) in read.messages("error")


def test_brackets_are_negative_and_an_id_keeps_the_zeros_of_its_format():
    upfronts = Read(
        "date,entity,tenor,upfront_pct,coupon_bp\n2024-12-13,A,5Y,(2.5),100\n2024-12-13,B,5Y,−1%,100"
    )
    assert upfronts.column("upfront_pct") == [-2.5, -1]
    shares = workbook({"S": [["date", "entity", "close"], ["2024-12-13", 5, 7.5]]}, {"B": "0000"})
    assert Read(shares).column("entity") == ["0005"]
