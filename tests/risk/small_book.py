"""Input files of a small desk, and its book valued afresh on other quotes."""

import pandas as pd

from hazardline.calibration.in_memory import InMemory
from hazardline.calibration.market import Market
from hazardline.portfolio.valuation import value_under
from hazardline.portfolio.valued_book import ValuedBook
from tests.desk import TODAY


def dated(header, *rows):
    return "\n".join([f"date,{header}", *(f"{TODAY},{row}" for row in rows)])


FILES = {
    "rates.csv": dated(
        "curve,currency,instrument,tenor,rate_pct",
        *(f"SOFR,USD,ois,{each}" for each in ("1Y,4.4", "3Y,4.0", "5Y,3.9", "10Y,4.1")),
    ),
    "cds_quotes.csv": dated(
        "entity,tenor,par_spread_bp,quoted_spread_bp,upfront_pct,coupon_bp,recovery_pct",
        *("PAR,1Y,50,,,,40", "PAR,3Y,75,,,,40", "PAR,5Y,100,,,,40", "PAR,10Y,130,,,,40"),
        *("QUOTED,3Y,,150,,100,35", "QUOTED,5Y,,210,,100,35", "QUOTED,7Y,,240,,100,35"),
        *("UPFRONT,1Y,,,2,500,25", "UPFRONT,5Y,,,12,500,25"),
        *("SAFE,3Y,25,,,,40", "SAFE,5Y,40,,,,40"),
    ),
    "ratings.csv": dated("entity,rating", "PAR,BBB", "QUOTED,BB", "UPFRONT,B", "SAFE,A"),
    "transitions.csv": "\n".join(
        ["from_rating,to_rating,probability_pct"]
        + [
            f"{start},{end},{chance}"
            for start, row in {
                "A": (93, 6, 0.7, 0.2, 0.1),
                "BBB": (4, 90, 4.7, 1, 0.3),
                "BB": (0.5, 6, 84, 8, 1.5),
                "B": (0.1, 0.9, 7, 86, 6),
            }.items()
            for end, chance in zip(("A", "BBB", "BB", "B", "D"), row, strict=True)
        ]
    ),
    "bonds.csv": """
        bond_id,entity,coupon_pct,maturity,issuer_type,step_up_bp,step_up_trigger
        PAR29,PAR,5,2029-06-15,,,
        SAFE28,SAFE,4,2028-03-01,,,
        LOAN27,LOAN,6,2027-09-15,,,
        LOAN30,LOAN,6.5,2030-09-15,,,
        LOAN29,LOAN,6,2029-03-15,,,
        UST30,US,4,2030-02-15,government,,
        STEP29,PAR,5,2029-09-15,,50,BB
    """,
    "bond_quotes.csv": dated(
        "bond_id,clean_price", "PAR29,100.2", "LOAN27,100.5", "LOAN30,101", "UST30,99.5"
    ),
    "pools.csv": "\n".join(
        ["pool,entity"]
        + [f"{pool},{name}" for pool in "AB" for name in ("PAR", "QUOTED", "UPFRONT", "SAFE")]
    ),
    "tranche_quotes.csv": dated(
        "pool,tenor,attach_pct,detach_pct,running_bp,upfront_pct",
        "B,3Y,0,100,220,",
        "B,5Y,0,100,100,7",
    ),
    "positions.csv": """
        position_id,product,side,notional,book,entity,bond_id,pool,maturity,coupon_bp,attach_pct,detach_pct,nth,expiry,strike_bp,fixed_rate_pct,trigger_rating,second_entity
        par,cds,buy,1e7,Names,PAR,,,2031-06-20,500,,,,,,,,
        quoted,cds,sell,1e7,Names,QUOTED,,,2028-12-20,100,,,,,,,,
        upfront,cds,buy,1e7,Names,UPFRONT,,,2028-06-20,100,,,,,,,,
        binary,binary_cds,buy,1e7,Names,QUOTED,,,2029-12-20,300,,,,,,,,
        option,cds_option,buy,1e7,Names,PAR,,,2030-06-20,,,,,2025-06-20,110,,,
        yield,spread_option,sell,1e7,Names,PAR,,,2030-06-20,,,,,2025-06-20,110,,,
        put,downgrade_put,buy,1e7,Names,PAR,,,2028-06-20,,,,,,,,BB,
        bond,bond,buy,1e7,Bonds,,PAR29,,,,,,,,,,,
        package,asset_swap,buy,1e7,Bonds,,PAR29,,,90,,,,,,,,
        treasury,bond,buy,1e7,Bonds,,UST30,,,,,,,,,,,
        unquoted,bond,buy,1e7,Bonds,,SAFE28,,,,,,,,,,,
        implied,bond,buy,1e7,Bonds,,LOAN29,,,,,,,,,,,
        step,bond,buy,1e7,Bonds,,STEP29,,,,,,,,,,,
        swap,swap,buy,1e7,Rates,,,,2031-12-17,,,,,,,3.5,,
        index,cds_index,buy,1e7,Pools,,,A,2029-12-20,100,,,,,,,,
        traded,cds_index,buy,1e7,Pools,,,B,2028-12-20,100,,,,,,,,
        tranche,tranche,sell,1e7,Pools,,,A,2029-12-20,500,10,25,,,,,,
        scaled,tranche,buy,1e7,Pools,,,B,2029-12-20,100,20,100,,,,,,
        whole,tranche,buy,1e7,Pools,,,B,2029-12-20,100,0,100,,,,,,
        second,nth_to_default,buy,1e7,Pools,,,A,2027-12-20,100,,,2,,,,,
        first2,first_m_to_default,sell,1e7,Pools,,,A,2027-12-20,500,,,2,,,,,
        both,contingent_cds,buy,1e7,Pools,PAR,,,2027-12-20,20,,,,,,,,UPFRONT
        cdo,cash_flow_cdo,buy,1e7,Pools,,,A,2027-12-20,600,10,40,,,,,,
    """,
}


def refitted(market, models, **tables):
    """The market with these input tables, and every curve and model fitted from scratch."""
    return Market(InMemory(market, models, tables))


def rebuilt(market, models, **tables):
    """The primary values under these models, on a market that is fitted from scratch."""
    fresh, primary = refitted(market, models, **tables), ValuedBook.of(market).rows
    values = pd.concat(
        value_under(fresh, model).as_tables("price", model)["valuations"] for model in models
    )
    return values.merge(primary[["position_id", "model"]]).set_index("position_id")["pv"]


def bumped(market, table, column, step, where="index == index"):
    """A table with `step` added to one column of some rows."""
    rows = market.table(table)
    return rows.assign(**{column: rows[column] + step * rows.eval(where)})
