"""Trial positions get the numbers that they would have in the book, and publish nothing."""

import json

import pandas as pd
import pytest

from hazardline.cli.main import main
from tests.operations.week import DAYS, contents, stock


def priced(desk, tmp_path, capsys, rows, *options):
    rows.to_csv(tmp_path / "trial.csv", index=False)
    status = main(["price", str(tmp_path / "trial.csv"), "--workspace", str(desk.root), *options])
    return status, capsys.readouterr()


def book_of(desk):
    rows = desk.sql("FROM positions WHERE date IS NULL OR date = latest_date()")
    return rows.drop(columns=["file", "line", "priority", "arrival", "date"])


def test_the_opposite_of_the_whole_book_leaves_no_value_and_no_risk(demo_run, tmp_path, capsys):
    published, book = contents(demo_run.workspace.runs), book_of(demo_run)
    hedge = book.assign(
        position_id="HEDGE " + book["position_id"],
        side=book["side"].map({"buy": "sell", "sell": "buy"}),
    )
    options = ("--show", "effect", "--format", "json")
    status, printed = priced(demo_run, tmp_path, capsys, hedge, *options)
    effect = pd.DataFrame(json.loads(printed.out)).set_index("measure")
    assert status == 0, printed.err
    total = "SELECT sum(pv) FROM valuations WHERE is_primary AND as_of = latest_date()"
    assert effect.loc["pv", "before"].sum() == pytest.approx(demo_run.one(total))
    assert {"cs01", "ir01", "var 99%", "scenario Credit crisis"} <= set(effect.index)
    assert (effect["before"].abs() > 1).sum() > 15
    assert effect["after"].to_numpy() == pytest.approx(0, abs=0.01)
    assert contents(demo_run.workspace.runs) == published


def test_rows_that_cannot_be_priced_are_named_and_the_rest_is_shown(desk, tmp_path, capsys):
    stock(desk, DAYS[:1]).publish()
    held = book_of(desk).dropna(axis=1)
    faults = {"entity": "NOBODY"}, {"notional": -1}, {"maturity": pd.Timestamp("2023-12-20")}
    trial = pd.concat([held, *(held.assign(**each) for each in faults)])
    status, printed = priced(desk, tmp_path, capsys, trial.assign(position_id=list("ABCD")))
    assert status == 1
    assert "line 3: B is not priced" in printed.err and "line 4 (C): notional" in printed.err
    assert "D is not priced: it has matured" in printed.err
    pv, cs01 = desk.sql(
        "SELECT pv, cs01 FROM valuations JOIN position_risk USING (as_of, position_id) "
        "WHERE is_primary AND position_id = 'P1' AND as_of = latest_date()"
    ).iloc[0]
    (line,) = [line.split() for line in printed.out.splitlines() if line.startswith("A ")]
    assert {f"{pv:.0f}", f"{cs01:.0f}"} <= set(line)

    status, printed = priced(desk, tmp_path, capsys, held)
    assert status == 1 and "P1 is in the book already" in printed.err
