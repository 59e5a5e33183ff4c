"""Delta Air Lines and J.C. Penney, in and out of distress, on the real rates of each day.

Every hundredth date is tried. HAZARDLINE_EVERY_DATE=1 tries all, in a quarter of an hour.
"""

import os
import shutil
from collections import Counter
from types import SimpleNamespace

import pandas as pd

from hazardline.calibration.isda import calibrate, quoted_names
from hazardline.calibration.spreads import spread_rows
from hazardline.calibration.stored import Stored
from hazardline.data.output_rules import output_rules
from hazardline.data.outputs import OUTPUTS
from hazardline.data.rules import failing_rows
from tests.desk import REAL_SETTINGS


def test_each_name_gets_a_sound_curve_and_each_quote_left_out_a_finding(desk, market_files):
    desk.copy(*(market_files / "distress").iterdir())
    shutil.copy(REAL_SETTINGS / "distress.toml", desk.workspace.settings_file)
    desk.ingest()
    settings, rates, codes = desk.settings, desk.sql("FROM rates"), Counter()
    empty = {name: desk.sql(f"FROM {name}") for name in ("credit_events", "index_quotes")}
    days = list(desk.sql("FROM cds_quotes").groupby("date"))
    for day, quotes in days[:: 1 if os.environ.get("HAZARDLINE_EVERY_DATE") else 100]:
        latest = rates.loc[rates["date"] <= day, "date"].max()
        assert day - latest <= pd.Timedelta(days=settings.staleness.rates)
        tables = {"rates": rates[rates["date"] == latest], "cds_quotes": quotes}
        tables |= empty
        snapshot = SimpleNamespace(as_of=day.date(), settings=settings, table=tables.get)
        market = Stored(snapshot, (), None)

        fit = calibrate(market, quoted_names(market))
        assert set(fit.subjects["entity"]) == set(quotes["entity"]), day
        fits = fit.results.tables["fits"]
        for name, rows in (("fits", fits), ("spreads", spread_rows(market, fit))):
            rows = rows.assign(model="isda").reset_index(drop=True)
            broken = failing_rows(name, rows, output_rules(OUTPUTS[name], rows, settings))
            assert not any(map(len, broken)), (day, name)
        short = quotes["entity"].value_counts() - fits["subject"].value_counts()
        assert set(short[short > 0].index) == {each.subject for each in fit.results.findings}, day
        codes.update(["curves"] * len(fit.subjects) + [each.code for each in fit.results.findings])
    print(codes)
    assert codes["negative_hazard"] > 0
