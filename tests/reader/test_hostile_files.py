"""Any input gives rows or a refusal, quickly and in little memory."""

import gzip
import json
import random
import subprocess
import sys

import pytest

from hazardline.data.reader.reading import Refusal
from tests.reader import test_facts, test_publishers
from tests.reading import Read, refusal_of, workbook, zipped

CAPPED = """
import os, resource, sys, time
from pathlib import Path
from hazardline.data.reader import Refusal, read_file
from hazardline.data.settings import Settings
import openpyxl, pyarrow
pyarrow.set_memory_pool(pyarrow.system_memory_pool())
used = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 400_000_000, resource.RLIM_INFINITY))
for path in sorted(Path(sys.argv[1]).iterdir()):
    try:
        read_file(path, path.name, [], Settings().limits)
    except Refusal as refusal:
        print(refusal.code, refusal)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is Linux's")
def test_a_small_file_that_spans_a_vast_table_is_refused_under_a_cap_on_memory(tmp_path):
    def stray(book):
        book["S"]["XFD1"] = "stray"

    def merge(book):
        book["S"].merged_cells.add("A1:XFD1000000")

    rows = [["date", "entity", "close"], *[["2024-12-13", "A", 1]] * 300]
    files = {
        "empty.csv.gz": gzip.compress(b"date,entity,close\n" + b",,\n" * 3_000_000),
        "empty.json.gz": gzip.compress(b"[" + b"{}," * 4_000_000 + b"{}]"),
        "empty.jsonl.gz": gzip.compress(b'{"a": null}\n' * 3_000_000),
        "empty.xml.zip": zipped({"a.xml": b"<a>" + b"<b/>" * 6_000_000 + b"</a>"}),
        "keys.json": json.dumps([{f"k{number}": 1} for number in range(19_000)]).encode(),
        "merged.xlsx": workbook({"S": rows}, edit=merge),
        "ragged.csv": b"a," * 15_000 + b"\n" + b"1\n" * 30_000,
        "stray.xlsx": workbook({"S": rows}, edit=stray),
    }
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    printed = subprocess.check_output(
        [sys.executable, "-c", CAPPED, tmp_path], text=True, timeout=60
    )
    starts = [line.replace("[", " ").split()[:2] for line in printed.splitlines()]
    assert starts == [["too_large", name] for name in files]


@pytest.mark.parametrize(
    ("content", "limits", "cause"),
    [
        ('<!DOCTYPE a [<!ENTITY b "c">]><a><d>&b;</d></a>', "", "never expanded or fetched"),
        ('<?xml version="1.0"?><!DOCTYPE a SYSTEM "a.dtd"><a/>', "", "never expanded or fetched"),
        ("<a>\n<b>1</a>", "", "line 2 is not valid XML"),
        ("<a>" * 200, "", "over 100 deep"),
        ('{"a":' * 3000 + "1" + "}" * 3000, "", "nested too deeply"),
        ("<a>" + "<b c='1'/>" * 9 + "</a>", "rows = 5", "limit of 5 rows"),
        (b"<a>" + b" " * 200_000 + b"</a>", "unpacked_mb = 1", "unpacks to more than"),
        (zipped({"a.csv": " " * 600_000, "b.csv": " " * 600_000}), "unpacked_mb = 1", "unpacks to"),
        (zipped(dict.fromkeys("abc", "date,entity,close\n2024-12-13,A,1")), "rows = 2", "2 rows"),
        (zipped({"a.zip": zipped({"a.csv": "a"})}), "", "a zip file inside another"),
        (zipped({"a.csv": "date,entity,close\n" * 9})[:-9], "", "damaged"),
    ],
    ids=lambda value: value[:16] if isinstance(value, str) else "",
)
def test_the_limits_hold_for_zip_and_xml(content, limits, cause):
    assert cause in refusal_of(content, toml=f"[limits]\n{limits}")


SEEDS = {
    **{content: name for _, name, content, *_ in test_publishers.FILES},
    **dict.fromkeys((test_facts.FPML, test_facts.TRADES, test_facts.MATRIX), "a.csv"),
    **dict.fromkeys((test_facts.FACTORS, test_facts.CURVE), "sofr_2024-12-13.csv"),
    test_facts.TERMS.format("99-16"): "bonds.csv",
    "Date;Zero Rate;Discount\n13/12/2024;;1\n17/12/2029;2.05;0.902": "estr.csv",
}
SPLICES = [*b',;\t"\n/.-<>{}[]:= #0', b"", b"1e999", b"null", b"\xff", b"99999", b"Date", b"5Y"]


def damaged(content, chance):
    """The content after a few cuts, repeats and insertions."""
    content = content.encode() if isinstance(content, str) else content
    for _ in range(chance.randint(1, 3)):
        start = chance.randrange(len(content) + 1)
        end = start + chance.choice([0, 1, 3, 10, 60])
        splice = chance.choice([*SPLICES, content[start:end] * 2])
        splice = bytes([splice]) if isinstance(splice, int) else splice
        content = content[:start] + splice + content[end:]
    return content


@pytest.mark.parametrize("seed", range(4))
def test_damage_to_any_format_gives_rows_or_a_refusal(seed):
    chance = random.Random(seed)
    for content, name in SEEDS.items():
        toml = '[[sources]]\nfile = "*"\nparty = "AAA"' * (content == test_facts.FPML)
        try:
            read = Read(damaged(content, chance), name, toml)
        except Refusal as refusal:
            assert name in str(refusal)
        else:
            assert read.tables or read.findings
