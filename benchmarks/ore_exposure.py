"""ORE's files for the exposure and the CVA of one netting set of euro swaps.

The market is one flat curve, a counterparty with a flat hazard rate, and Hull and White's model.
"""

from benchmarks.ore_files import CONVENTIONS, parameters, setup_parameters, xml
from benchmarks.peers import run_ore

OVERNIGHT, TERM_INDEX, PARTY = "EUR-ESTER", "EUR-EURIBOR-1Y", "BANK"
_INDICES = (OVERNIGHT, TERM_INDEX)
_TENORS = ("3M", "6M", "1Y", "2Y", "3Y", "5Y", "7Y", "10Y", "15Y")


def _swap(row, index):
    def leg(kind, pays, tenor, day_count, terms):
        dates = {"StartDate": row.start_date, "EndDate": row.maturity, "Tenor": tenor}
        rules = {"Calendar": "WeekendsOnly", "Convention": "MF", "TermConvention": "MF"}
        return xml(
            "LegData",
            {"LegType": kind, "Payer": str(pays).lower(), "Currency": "EUR"},
            xml("Notionals", {"Notional": row.notional}),
            {"DayCounter": day_count, "PaymentConvention": "MF"},
            xml(f"{kind}LegData", terms),
            xml("ScheduleData", xml("Rules", dates, rules, {"Rule": "Backward"})),
        )

    pays_fixed, rates = row.side == "buy", xml("Rates", {"Rate": row.fixed_rate_pct / 100})
    legs = (
        leg("Fixed", pays_fixed, "1Y", "A360", rates),
        leg(
            "Floating",
            not pays_fixed,
            "1Y",
            "A360",
            {"Index": index, "TelescopicValueDates": "true"},
        ),
    )
    envelope = xml("Envelope", {"CounterParty": PARTY, "NettingSetId": PARTY})
    return xml("Trade", {"TradeType": "Swap"}, envelope, xml("SwapData", *legs), id=row.position_id)


def _market(day, rate, hazard, recovery):
    zeros = [f"ZERO/RATE/EUR/FLAT/A365/{tenor}" for tenor in _TENORS]
    hazards = [f"HAZARD_RATE/RATE/{PARTY}/SR/EUR/{tenor}" for tenor in _TENORS]
    recovered = f"RECOVERY_RATE/RATE/{PARTY}/SR/EUR"
    quotes = dict.fromkeys(zeros, rate) | dict.fromkeys(hazards, hazard) | {recovered: recovery}
    listed = [xml("Quotes", *(xml("Quote", name) for name in names)) for names in (zeros, hazards)]
    discount = xml(
        "YieldCurve",
        {"CurveId": "FLAT", "CurveDescription": "", "Currency": "EUR", "DiscountCurve": ""},
        xml("Segments", xml("Direct", {"Type": "Zero"}, listed[0], {"Conventions": "ZERO"})),
    )
    credit = xml(
        "DefaultCurve",
        {"CurveId": PARTY, "CurveDescription": "", "Currency": "EUR", "Type": "HazardRate"},
        {"DiscountCurve": "", "DayCounter": "A365", "RecoveryRate": recovered},
        listed[1],
        {"Conventions": "CDS"},
    )
    # ORE's model asks for swaption quotes and a swap index, even where it calibrates nothing.
    quotes["SWAPTION/RATE_NVOL/EUR/1Y/1Y/ATM"], swap_index = 0.01, "EUR-CMS-1Y"
    swap = {"Id": "SWAP", "FixedCalendar": "TARGET", "FixedFrequency": "Annual"}
    swap |= {"FixedConvention": "MF", "FixedDayCounter": "30E/360", "Index": TERM_INDEX}
    conventions = xml("Swap", swap) + xml("SwapIndex", {"Id": swap_index, "Conventions": "SWAP"})
    volatility = xml(
        "SwaptionVolatility",
        {"CurveId": "VOL", "CurveDescription": "", "Dimension": "ATM", "VolatilityType": "Normal"},
        {"Extrapolation": "Flat", "DayCounter": "A365", "Calendar": "TARGET"},
        {"BusinessDayConvention": "Following", "OptionTenors": "1Y", "SwapTenors": "1Y"},
        {"ShortSwapIndexBase": swap_index, "SwapIndexBase": swap_index},
    )
    curves = {"SwaptionVolatilities": volatility, "YieldCurves": discount, "DefaultCurves": credit}
    surface = xml("SwaptionVolatility", "SwaptionVolatility/EUR/VOL", currency="EUR")
    discounting = xml("SwapIndex", {"Discounting": TERM_INDEX}, name=swap_index)
    flat = "Yield/EUR/FLAT"
    indices = [xml("Index", flat, name=each) for each in _INDICES]
    return {
        "market.txt": "".join(f"{day} {name} {value}\n" for name, value in quotes.items()),
        "fixings.txt": "".join(f"{day} {each} {rate}\n" for each in _INDICES),
        "conventions.xml": xml("Conventions", CONVENTIONS, conventions),
        "curves.xml": xml("CurveConfiguration", curves),
        "today.xml": xml(
            "TodaysMarket",
            xml("Configuration", id="default"),
            xml("SwapIndexCurves", discounting, id="default"),
            xml("SwaptionVolatilities", surface, id="default"),
            xml("DiscountingCurves", xml("DiscountingCurve", flat, currency="EUR"), id="default"),
            xml("IndexForwardingCurves", *indices, id="default"),
            xml(
                "DefaultCurves",
                xml("DefaultCurve", f"Default/EUR/{PARTY}", name=PARTY),
                id="default",
            ),
        ),
    }


def _simulation(index, months, paths, speed, vol):
    def constant(kind, value):
        terms = {"Calibrate": "N", f"{kind}Type": "HullWhite", "ParamType": "Constant"}
        return xml(kind, terms, {"TimeGrid": "", "InitialValue": value})

    model = xml(
        "LGM",
        {"CalibrationType": "None"},
        constant("Volatility", vol),
        constant("Reversion", speed),
        xml("ParameterTransformation", {"ShiftHorizon": 0, "Scaling": 1}),
        ccy="default",
    )
    euro = xml("Currencies", {"Currency": "EUR"})
    curve = {"Tenors": ",".join(_TENORS), "Interpolation": "LogLinear", "Extrapolation": "Y"}
    return xml(
        "Simulation",
        xml(
            "Parameters",
            {"Grid": f"{months},1M", "Calendar": "WeekendsOnly", "Sequence": "SobolBrownianBridge"},
            {"Scenario": "Simple", "Seed": 42, "Samples": paths},
        ),
        xml(
            "CrossAssetModel",
            {"DomesticCcy": "EUR", "Discretization": "Exact"},
            euro,
            {"BootstrapTolerance": 1e-4, "InterestRateModels": model},
            {"ForeignExchangeModels": "", "InstantaneousCorrelations": ""},
        ),
        xml(
            "Market",
            {"BaseCurrency": "EUR"},
            euro,
            xml("YieldCurves", xml("Configuration", curve)),
            xml("Indices", {"Index": index}),
            xml("AggregationScenarioDataCurrencies", {"Currency": "EUR"}),
            xml("AggregationScenarioDataIndices", {"Index": index}),
        ),
    )


def ore_exposure(folder, day, swaps, index, months, paths, *, rate, hazard, recovery, speed, vol):
    """Run ORE on rows of `positions`. It leaves `xva.csv` in the folder, and gives its seconds."""
    engine = {"Model": "DiscountedCashflows", "ModelParameters": ""}
    engine |= {"Engine": "DiscountingSwapEngine", "EngineParameters": ""}
    setup = setup_parameters(day, log_mask=3, imply_fixings="Y", observation="Disable")
    shared = {"active": "Y", "baseCurrency": "EUR"}
    simulation = {"simulationConfigFile": "simulation.xml", "pricingEnginesFile": "engines.xml"}
    xva = {"csaFile": "netting.xml", "exposureProfiles": "Y", "exposureProfilesByTrade": "N"}
    xva |= {"quantile": 0.95, "allocationMethod": "None", "cva": "Y"}
    analytics = (
        xml("Analytic", parameters(**shared, **simulation), type="simulation"),
        xml("Analytic", parameters(**shared, **xva), type="xva"),
    )
    open_set = xml("NettingSet", {"NettingSetId": PARTY, "ActiveCSAFlag": "false"})
    files = _market(day, rate, hazard, recovery) | {
        "ore.xml": xml("ORE", {"Setup": setup}, xml("Analytics", *analytics)),
        "portfolio.xml": xml("Portfolio", *(_swap(row, index) for row in swaps.itertuples())),
        "engines.xml": xml("PricingEngines", xml("Product", engine, type="Swap")),
        "netting.xml": xml("NettingSetDefinitions", open_set),
        "simulation.xml": _simulation(index, months, paths, speed, vol),
    }
    for name, text in files.items():
        (folder / name).write_text(text, "utf-8")
    return run_ore(folder)
