"""A CDS between risky parties, and an option on it (Chen and Filipović §3, §4)."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..pools import ChenFilipovic, RiskyCds
from ..pools.whole_model import Dependence as Dependence
from ..products.forward import black

_OPTION_TOLERANCE, _LEAST_WIDTH = 1e-7, 1e-4


class OptionTerms(NamedTuple):
    """An option on protection: its years to expiry, its side and its lognormal volatility."""

    expiry: float
    payer: bool
    vol: float


def adjustments(
    model: ChenFilipovic,
    years: float,
    coupon: float,
    recovery: float,
    amount: float,
    sensitivity: float = 0.0,
) -> tuple[float, float]:
    """The counterparty's part and the desk's, on protection that is bought if `amount` > 0.

    The firms are the name, the counterparty and, if it is risky, the desk. The log of the recovery
    falls by `sensitivity` when the common factor gains 1.
    """
    values = []
    for cds in _contracts(model, years, recovery, amount > 0, sensitivity):
        protection, annuity = cds.legs()
        values.append(amount * (protection - coupon * annuity))
    return values[1] - values[0], values[-1] - values[1]


def option_adjustments(
    model: ChenFilipovic,
    years: float,
    strike: float,
    recovery: float,
    amount: float,
    option: OptionTerms,
    sensitivity: float = 0.0,
) -> tuple[float, float]:
    """The same two parts for an option on protection until `years`, bought if `amount` > 0.

    The model's volatility is not the market's. So each contract's forward spread and annuity (§3)
    go into Black's formula at the option's own volatility, which the parties' risk changes as it
    does that of the model's option at the money (§4).
    """
    expiry, payer, vol = option
    rough, desk_buys = replace(model, tolerance=_OPTION_TOLERANCE), (amount > 0) == payer
    contracts = _contracts(rough, years - expiry, recovery, desk_buys, sensitivity, expiry)
    protection, annuity = np.array([cds.legs() for cds in contracts]).T
    forward, width = protection / annuity, np.ones(len(contracts))
    if model.rate_slope.any():
        terms = 4 + int(4 / np.sqrt(2 * model.alpha[1] * expiry))
        at_money = [
            cds.option(each, True, terms) for cds, each in zip(contracts, forward, strict=True)
        ]
        width = at_money / protection
    deviation = vol * np.sqrt(expiry) * (width / width[0] if width.min() > _LEAST_WIDTH else 1)
    values = amount * annuity * black(forward, strike, deviation, payer)
    return values[1] - values[0], values[-1] - values[1]


def _contracts(
    model: ChenFilipovic,
    years: float,
    recovery: float,
    desk_buys: bool,
    sensitivity: float,
    start: float = 0.0,
) -> list[RiskyCds]:
    """The contract between riskless parties, with a risky counterparty, and with both risky."""
    slope = -sensitivity * np.eye(len(model.state))[1]
    contracts = []
    for counterparty, desk in ((None, None), (1, None), (1, 2))[: model.firms]:
        buyer, seller = (desk, counterparty) if desk_buys else (counterparty, desk)
        contracts.append(
            RiskyCds.build(
                model,
                years,
                recovery * np.exp(sensitivity),
                buyer=buyer,
                seller=seller,
                start=start,
                recovery_slope=slope,
            )
        )
    return contracts
