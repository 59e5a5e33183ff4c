"""The conventions of each bond market, by currency and kind of bond, in one table."""

from dataclasses import dataclass
from enum import StrEnum

ACT_ACT = "ACT/ACT"
CANADIAN = "ACT/365 Canadian"
"""Equal coupons. Accrued interest is days over 365, and from the 183rd day it is the coupon less
the days to come (IIAC, Canadian Conventions in Fixed Income Markets, section 6)."""
JAPANESE = "ACT/365 Japanese"
"""Equal coupons. Accrued interest is days over 365, up to the whole coupon."""


class BondKind(StrEnum):
    """What sets a bond's conventions, beside its currency."""

    CORPORATE = "corporate"
    GOVERNMENT = "government"
    BILL = "bill"
    """A government's zero-coupon paper of up to a year."""
    FLOATER = "floater"


class YieldRule(StrEnum):
    """How a market turns a price into a yield."""

    STREET = "street"
    """Compounded with the coupons, and simple in the last period."""
    COMPOUND = "compound"
    """Compounded in the last period too, as in the UK Debt Management Office's formulae."""
    CANADIAN = "canadian"
    """As `STREET`, but the last period counts Act/365F to the day of payment."""
    JAPANESE = "japanese"
    """The coupon plus a year's share of the gain to redemption, over the clean price."""
    SIMPLE_360 = "simple_360"
    SIMPLE_365 = "simple_365"
    US_BILL = "us_bill"
    """The Treasury's investment rate (31 CFR 356, appendix B)."""


@dataclass(frozen=True)
class BondConventions:
    """The terms that a bond has unless it states others."""

    frequency: int = 2
    day_count: str = ACT_ACT
    settlement_days: int = 2
    yield_rule: YieldRule = YieldRule.STREET
    ex_dividend_days: int = 0


_CORPORATE, _GOVERNMENT, _BILL, _FLOATER = BondKind
BOND_CONVENTIONS = {
    ("USD", _CORPORATE): BondConventions(2, "30/360", 1),
    ("USD", _GOVERNMENT): BondConventions(2, ACT_ACT, 1),
    ("USD", _BILL): BondConventions(0, ACT_ACT, 1, YieldRule.US_BILL),
    ("USD", _FLOATER): BondConventions(4, "ACT/360", 1),
    ("EUR", _CORPORATE): BondConventions(1, ACT_ACT, 2),
    ("EUR", _GOVERNMENT): BondConventions(1, ACT_ACT, 2),
    ("EUR", _BILL): BondConventions(0, ACT_ACT, 2, YieldRule.SIMPLE_360),
    ("EUR", _FLOATER): BondConventions(4, "ACT/360", 2),
    ("GBP", _CORPORATE): BondConventions(2, ACT_ACT, 2),
    ("GBP", _GOVERNMENT): BondConventions(2, ACT_ACT, 1, YieldRule.COMPOUND, 7),
    ("GBP", _BILL): BondConventions(0, ACT_ACT, 1, YieldRule.SIMPLE_365),
    ("GBP", _FLOATER): BondConventions(4, "ACT/365F", 2),
    ("CAD", _CORPORATE): BondConventions(2, CANADIAN, 1, YieldRule.CANADIAN),
    ("CAD", _GOVERNMENT): BondConventions(2, CANADIAN, 1, YieldRule.CANADIAN),
    ("CAD", _BILL): BondConventions(0, ACT_ACT, 1, YieldRule.SIMPLE_365),
    ("CAD", _FLOATER): BondConventions(4, "ACT/365F", 1),
    ("JPY", _CORPORATE): BondConventions(2, ACT_ACT, 2),
    ("JPY", _GOVERNMENT): BondConventions(2, JAPANESE, 1, YieldRule.JAPANESE),
    ("JPY", _BILL): BondConventions(0, ACT_ACT, 1, YieldRule.SIMPLE_365),
    ("CHF", _CORPORATE): BondConventions(1, "30E/360", 2),
    ("CHF", _GOVERNMENT): BondConventions(1, "30E/360", 2),
    ("CHF", _BILL): BondConventions(0, ACT_ACT, 2, YieldRule.SIMPLE_360),
    ("AUD", _FLOATER): BondConventions(4, "ACT/365F", 2),
}
_ELSEWHERE = {
    _CORPORATE: BondConventions(),
    _GOVERNMENT: BondConventions(),
    _BILL: BondConventions(0, ACT_ACT, 2, YieldRule.SIMPLE_365),
    _FLOATER: BondConventions(4, "ACT/360", 2),
}


def bond_conventions(currency: str, kind: BondKind = BondKind.CORPORATE) -> BondConventions:
    """The row of the table, or the usual international terms for a market that it lacks."""
    return BOND_CONVENTIONS.get((currency, kind), _ELSEWHERE[kind])
