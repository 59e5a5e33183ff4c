"""The names that people give to columns. Within a list the earlier name is preferred.

Names are compared in lower case, without spaces, punctuation or units. A column's own name in
the contract, with or without its unit, comes first, but for `_MORE_EXACT`.
"""

from ..inputs import INPUTS

_FIRM = """ticker symbol referenceentity refentity entityid entityname issuer issuername obligor
    obligorid company companyname firm customerid borrower shortname name"""
_SPREAD = "parspread cdsspread spread midspread spreadmid parspreadmid mid pxlast last cds"

_EVERYWHERE = {
    "date": """asof asofdate valuationdate quotedate pricedate pricingdate businessdate cob cobdate
        closeofbusinessdate clearingdate observationdate curvedate
        datetime timestamp dates day datum time""",
    "entity": _FIRM,
    "currency": "ccy crncy cur curr currencycode",
    "seniority": "tier rank paymentrank debttier ranking",
    "tenor": "term tenors tenoryears tenormonths termyears pillar years months maturityyears",
    "maturity": "maturitydate matdate mat enddate terminationdate scheduledterminationdate",
    "bond_id": "isin isincode cusip cusipid figi sedol securityid bond",
    "pool": "poolid indexsymbol indexname basket indexticker index",
    "rating": """creditrating sprating snprating moodys moodysrating fitchrating issuerrating
        ratingclass grade avrating averagerating impliedrating""",
    "attach_pct": "attachment attachmentpoint attachpoint lowerstrike",
    "detach_pct": "detachment detachmentpoint detachpoint upperstrike",
    "upfront_pct": "pointsupfront upfrontpoints upfrontfee puf upf",
    "coupon_bp": "runningcoupon cdscoupon fixedcoupon cpn running runningspread",
    "short_term_debt": """stdebt currentdebt shorttermborrowings shortdebt debtincurrentliabilities
        currentdebtandcapitalleaseobligation dlc dlcq""",
    "long_term_debt": """ltdebt longtermborrowings longdebt noncurrentdebt dltt dlttq
        longtermdebtandcapitalleaseobligation""",
    "market_cap": "marketcapitalization marketcapitalisation mktcap curmktcap marketvalueofequity",
}

_BY_TABLE = {
    "rates": {
        "curve": "curvename curveid",
        "instrument": "instrumenttype ratetype quotetype type",
        "tenor": "maturity",
        "rate_pct": """oisrate swaprate zerorate parrate paryield depositrate midrate interestrate
            yield mid value quote pxlast""",
        "discount_factor": "discount discountfactors df",
    },
    "fx_rates": {
        "base": "basecurrency baseccy fromcurrency ccy1",
        "quote": "quotecurrency quoteccy tocurrency termcurrency ccy2",
        "rate": "fxrate exchangerate spot mid close pxlast price value",
    },
    "fixings": {
        "date": "fixingdate effectivedate",
        "index": "indexname benchmark rateindex",
        "rate_pct": "fixing fixingrate value",
    },
    "index_quotes": {
        "quoted_spread_bp": "spread midspread spreadmid conventionalspread",
        "price": "cleanprice midprice",
        "recovery_pct": "recoveryrate",
    },
    "option_quotes": {
        "expiry": "expirydate optionexpiry",
        "vol_pct": "volatility impliedvol impliedvolatility",
    },
    "cds_quotes": {
        "par_spread_bp": _SPREAD,
        "quoted_spread_bp": "conventionalspread convspread flatspread quotespread",
        "recovery_pct": "recoveryrate assumedrecovery recov rr",
        "doc_clause": "restructuring restructuringclause restructuringtype clause",
        "bid_bp": "bidspread spreadbid pxbid",
        "ask_bp": "askspread spreadask offer offerspread pxask",
    },
    "bonds": {
        "coupon_pct": "couponrate cpn",
        "frequency": "cpnfreq couponfrequency couponfreq paymentfrequency freq",
        "day_count": "dcc daycountconvention daycountbasis daycnt basis",
        "issue_date": "startdate issuedt issued",
        "accrual_start": "accfirst dateddate accrualdate interestaccrualdate firstaccrualdate",
        "first_coupon": "cpnfirst firstcoupondate firstcpndt firstcpn",
        "settlement_days": "dayssettle settledays daystosettle settlementlag",
        "coupon_type": "cpntype cpntyp type",
        "redemption": "mtytyp maturitytype redemptiontype callable iscallable",
        "issuer_type": "class assetclass marketsector",
        "last_coupon": "penultimatecoupondate lastcoupondate penultimatecpndt",
        "is_perpetual": "perpetual",
        "margin_bp": "fltspread floaterspread quotedmargin resetspread",
        "reference_rate": "resetidx resetindex floatingindex referenceindex",
    },
    "bond_calls": {
        "call_date": "calldt nextcalldate nxtcalldt",
        "call_price": "callpx nextcallprice nxtcallpx",
    },
    "bond_quotes": {
        "clean_price": "midprice pricemid pxmid price pxlast lastprice mid clean px",
        "yield_pct": "midyield yieldmid ytm yieldtomaturity yld",
        "bid_price": "pricebid pxbid bid",
        "ask_price": "priceask pxask offerprice ask asked offer",
        "bid_yield_pct": "yieldbid bidytm",
        "ask_yield_pct": "yieldask askytm offeryield askedyield",
        "vendor_accrued": "accrued accruedinterest",
    },
    "equity_prices": {
        "close": """closeprice closingprice closelast priceclose shareprice stockprice
            pxlast lastprice price last prc"""
    },
    "balance_sheets": {
        "period_end": "periodending periodenddate fiscaldateending datadate period date",
        "shares_outstanding": """ordinarysharesnumber commonsharesoutstanding
            commonstocksharesoutstanding sharesout shares""",
        "available_from": "filingdate filed publicationdate published releasedate",
        "total_liabilities": "totalliabilitiesnetminorityinterest totalliab liabilities",
    },
    "kmv": {
        "default_point": "dpt defaultbarrier",
        "asset_value": "marketvalueofassets assetsmarketvalue mva avl",
        "asset_vol_pct": "assetvolatility sigmaa asg",
        "equity_value": "marketcap marketvalueofequity equity evl",
        "equity_vol_pct": "equityvolatility sigmae",
        "edf_pct": "edf1y edf1 1yedf oneyearedf expecteddefaultfrequency",
    },
    "ratings": {
        "date": "ratingdate effectivedate actiondate",
        "agency": "ratingagency ratingagencyname agencyname",
    },
    "transitions": {
        "from_rating": "from fromto initialrating startrating",
        "to_rating": "to finalrating endrating",
        "probability_pct": "prob transitionprobability",
        "horizon_years": "horizon",
    },
    "rating_spreads": {"spread_bp": "oas creditspread"},
    "entities": {
        "name": "longname fullname companyname issuername entityname shortname company issuer",
        "sector": "gicssector industrysector industry",
        "region": "country",
        "aliases": "alias alsoknownas aka",
    },
    "pools": {"weight": "indexweight constituentweight weighting wt"},
    "tranche_quotes": {"running_bp": "runningspread runningcoupon coupon spread"},
    "credit_events": {
        "date": "eventdate crediteventdate defaultdate eventdeterminationdate",
        "recovery_pct": "finalprice auctionfinalprice auctionprice recoveryrate recov rr",
        "settlement_date": "auctionsettlementdate cashsettlementdate settledate",
    },
    "limits": {"measure": "riskmeasure metric", "limit": "limitamount", "book": "portfolio desk"},
    "collateral": {
        "netting_set": "nettingsetid",
        "minimum_transfer": "minimumtransferamount mta",
        "independent_amount": "initialmargin",
        "margin_period_days": "marginperiod marginperiodofrisk mpor",
    },
    "positions": {
        "position_id": "tradeid dealid position trade id",
        "product": "producttype instrumenttype tradetype instrument type",
        "side": "buysell direction bs",
        "notional": "nominal notionalamount faceamount facevalue face principal",
        "book": "portfolio desk",
        "expiry": "expirydate expiration expirationdate optionexpiry",
        "counterparty": "cpty counterpartyname",
        "start_date": "effectivedate",
        "vol_pct": "volatility impliedvol",
    },
}

_MORE_EXACT = {
    "close": "adjclose adjustedclose closeadj adjustedcloseprice",
    "long_term_debt": "longtermdebtnoncurrent noncurrentlongtermdebt",
}
"""Beside one of these, the contract's own word means something else."""

_UNIT_SUFFIXES = ("_bp", "_pct")


def _names(table: str, field: str) -> tuple[str, ...]:
    bare = field.rsplit("_", 1)[0] if field.endswith(_UNIT_SUFFIXES) else field
    listed = f"{_EVERYWHERE.get(field, '')} {_BY_TABLE.get(table, {}).get(field, '')}".split()
    return tuple(
        dict.fromkeys([*_MORE_EXACT.get(field, "").split(), bare.replace("_", ""), *listed])
    )


NAMES = {
    table.name: {field: _names(table.name, field) for field in table.names}
    for table in INPUTS.values()
}
"""By table and column: the headings that mean it."""

KNOWN = frozenset(name for fields in NAMES.values() for names in fields.values() for name in names)

MIDS = {
    "par_spread_bp": ("bid_bp", "ask_bp"),
    "clean_price": ("bid_price", "ask_price"),
    "yield_pct": ("bid_yield_pct", "ask_yield_pct"),
}
"""Quotes that are the mean of two sides, where a file has only the sides."""

SHARE_PRICES = ("currentprice", "shareprice", "stockprice", "price", "close")
"""With a market value beside it, such a column gives the number of shares."""
