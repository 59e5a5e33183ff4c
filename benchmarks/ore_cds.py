"""ORE's files for the value of a book of dollar CDS, and its sensitivities by tenor.

ORE gets our discount curve as zero rates, and the same par spreads. Its engine is the mid-point
one, not ISDA's, and it shifts zero rates and mean hazard rates where we shift quotes.
"""

from benchmarks.ore_files import CONVENTIONS, parameters, setup_parameters, xml

TENORS = ("1Y", "2Y", "3Y", "5Y", "7Y", "10Y")
_RATE_TENORS = "1M,3M,6M,1Y,2Y,3Y,5Y,7Y,10Y,20Y,30Y"


def _trade(row, day):
    dates = {"StartDate": day, "EndDate": row.maturity, "Tenor": "3M", "Calendar": "WeekendsOnly"}
    rules = {"Convention": "F", "TermConvention": "U", "Rule": "CDS2015"}
    premium = xml(
        "LegData",
        {"LegType": "Fixed", "Payer": str(row.side == "buy").lower(), "Currency": "USD"},
        xml("Notionals", {"Notional": row.notional}),
        {
            "DayCounter": "A360",
            "PaymentConvention": "F",
            "LastPeriodDayCounter": "A360 (Incl Last)",
        },
        xml("FixedLegData", xml("Rates", {"Rate": row.coupon_bp / 1e4})),
        xml("ScheduleData", xml("Rules", dates, rules)),
    )
    terms = {"IssuerId": row.entity, "CreditCurveId": row.entity, "SettlesAccrual": "true"}
    terms |= {"RebatesAccrual": "false", "ProtectionPaymentTime": "atDefault"}
    return xml(
        "Trade",
        {"TradeType": "CreditDefaultSwap"},
        xml("Envelope", {"CounterParty": "BANK", "NettingSetId": "BANK"}),
        xml("CreditDefaultSwapData", terms, premium),
        id=row.position_id,
    )


def _market(day, zero_rates, quotes):
    zeros = {f"ZERO/RATE/USD/OIS/A365/{date}": rate for date, rate in zero_rates.items()}
    lines, curves = dict(zeros), []
    for name, rows in quotes.groupby("entity"):
        keys = f"CDS/CREDIT_SPREAD/{name}/SNRFOR/USD/" + rows["tenor"]
        recovery = f"RECOVERY_RATE/RATE/{name}/SNRFOR/USD"
        lines |= dict(zip(keys, rows["par_spread_bp"] / 1e4, strict=True))
        lines[recovery] = rows["recovery_pct"].iloc[0] / 100
        about = {"CurveId": name, "CurveDescription": "", "Currency": "USD", "Type": "SpreadCDS"}
        about |= {"DiscountCurve": "Yield/USD/OIS", "DayCounter": "A365", "RecoveryRate": recovery}
        listed = xml("Quotes", *(xml("Quote", key) for key in keys))
        curves.append(xml("DefaultCurve", about, listed, {"Conventions": "CDS"}))
    listed = xml("Quotes", *(xml("Quote", key) for key in zeros))
    discount = xml(
        "YieldCurve",
        {"CurveId": "OIS", "CurveDescription": "", "Currency": "USD", "DiscountCurve": ""},
        xml("Segments", xml("Direct", {"Type": "Zero"}, listed, {"Conventions": "DATED"})),
    )
    names = quotes["entity"].unique()
    return {
        "market.txt": "".join(f"{day} {key} {value}\n" for key, value in lines.items()),
        "fixings.txt": "",
        "conventions.xml": xml("Conventions", CONVENTIONS),
        "curves.xml": xml(
            "CurveConfiguration", {"YieldCurves": discount}, xml("DefaultCurves", *curves)
        ),
        "today.xml": xml(
            "TodaysMarket",
            xml("Configuration", id="default"),
            xml(
                "DiscountingCurves",
                xml("DiscountingCurve", "Yield/USD/OIS", currency="USD"),
                id="default",
            ),
            xml(
                "DefaultCurves",
                *(xml("DefaultCurve", f"Default/USD/{name}", name=name) for name in names),
                id="default",
            ),
        ),
    }


def _shifts(names, days_to_maturities):
    grid = ",".join(f"{days}D" for days in days_to_maturities)
    shift = {"ShiftType": "Absolute", "ShiftSize": 1e-4}
    rates = {"Tenors": _RATE_TENORS, "Interpolation": "LogLinear", "Extrapolation": "Y"}
    listed = xml("Names", *(xml("Name", name) for name in names))
    market = xml(
        "Market",
        {"BaseCurrency": "USD"},
        xml("Currencies", {"Currency": "USD"}),
        xml("YieldCurves", xml("Configuration", rates)),
        xml(
            "DefaultCurves",
            listed,
            {"Tenors": grid, "SimulateSurvivalProbabilities": "true"},
            xml("Calendars", xml("Calendar", "WeekendsOnly", name="")),
        ),
    )
    credit = (
        xml("CreditCurve", {"Currency": "USD"}, shift, {"ShiftTenors": grid}, name=name)
        for name in names
    )
    discount = xml("DiscountCurve", shift, {"ShiftTenors": _RATE_TENORS}, ccy="USD")
    return {
        "simulation.xml": xml("Simulation", market),
        "sensitivity.xml": xml(
            "SensitivityAnalysis",
            {"DiscountCurves": discount},
            xml("CreditCurves", *credit),
            {"ComputeGamma": "false"},
        ),
    }


def write_cds_run(folder, day, zero_rates, quotes, days_to_maturities, positions):
    """After `run_ore`, the folder has `npv.csv` and `sensitivity.csv`."""
    engine = {"Model": "DiscountedCashflows", "ModelParameters": ""}
    engine |= {"Engine": "MidPointCdsEngine", "EngineParameters": ""}
    setup = setup_parameters(day, log_mask=2, imply_fixings="N", observation="None")
    npv = parameters(active="Y", baseCurrency="USD", outputFileName="npv.csv")
    sensitivity = parameters(
        active="Y",
        marketConfigFile="simulation.xml",
        sensitivityConfigFile="sensitivity.xml",
        pricingEnginesFile="engines.xml",
        sensitivityOutputFile="sensitivity.csv",
        outputSensitivityThreshold=1e-6,
        parSensitivity="N",
    )
    analytics = xml("Analytic", npv, type="npv"), xml("Analytic", sensitivity, type="sensitivity")
    files = {
        **_market(day, zero_rates, quotes),
        **_shifts(quotes["entity"].unique(), days_to_maturities),
        "ore.xml": xml("ORE", {"Setup": setup}, xml("Analytics", *analytics)),
        "portfolio.xml": xml("Portfolio", *(_trade(row, day) for row in positions.itertuples())),
        "engines.xml": xml("PricingEngines", xml("Product", engine, type="CreditDefaultSwap")),
    }
    folder.mkdir()
    for name, text in files.items():
        (folder / name).write_text(text, "utf-8")
