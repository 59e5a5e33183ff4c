"""What ORE's files share: their XML, and the conventions of zero rates and of CDS."""


def xml(tag, *children, **attributes):
    """An element. A child that is a dict gives one plain element for each of its items."""
    body = "".join(
        "".join(map(xml, each, each.values())) if isinstance(each, dict) else str(each)
        for each in children
    )
    named = "".join(f' {name}="{value}"' for name, value in attributes.items())
    return f"<{tag}{named}>{body}</{tag}>"


def parameters(**values):
    return "".join(xml("Parameter", value, name=name) for name, value in values.items())


def setup_parameters(day, *, log_mask, imply_fixings, observation):
    """The part of `ore.xml` that names the other files, which all lie beside it."""
    return parameters(
        asofDate=day,
        inputPath=".",
        outputPath=".",
        logFile="log.txt",
        logMask=log_mask,
        marketDataFile="market.txt",
        fixingDataFile="fixings.txt",
        implyTodaysFixings=imply_fixings,
        curveConfigFile="curves.xml",
        conventionsFile="conventions.xml",
        marketConfigFile="today.xml",
        pricingEnginesFile="engines.xml",
        portfolioFile="portfolio.xml",
        observationModel=observation,
    )


def _conventions():
    zero = {"Id": "ZERO", "TenorBased": "true", "DayCounter": "A365", "Compounding": "Continuous"}
    zero |= {"CompoundingFrequency": "Daily", "TenorCalendar": "WeekendsOnly", "SpotLag": 0}
    cds = {"Id": "CDS", "SettlementDays": 0, "Calendar": "WeekendsOnly", "Frequency": "Quarterly"}
    cds |= {"PaymentConvention": "Following", "Rule": "CDS2015", "DayCounter": "A360"}
    cds |= {"SettlesAccrual": "true", "PaysAtDefaultTime": "true"}
    dated = {"Id": "DATED", "TenorBased": "false", "DayCounter": "A365"}
    return xml("Zero", zero) + xml("Zero", dated) + xml("CDS", cds)


CONVENTIONS = _conventions()
