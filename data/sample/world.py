"""A made-up market whose true parameters are known."""

import itertools
import zlib
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from ...models.arrays import Dates, Floats
from ...models.intensity.hazard_curves import HazardCurves
from ...models.market.cds_dates import standard_maturity
from ...models.market.dates import Tenor, years_between
from ...models.market.discount import DiscountCurve
from ...models.market.rate_instruments import CONVENTIONS, Instrument, RateQuote, par_loan

CDS_MONTHS = np.array([12, 24, 36, 60, 84, 120])
RECOVERY = 0.4
CURVES = {
    "SOFR": (Instrument.OIS, ("1M", "3M", "6M", "1Y", "2Y", "3Y", "5Y", "7Y", "10Y", "20Y", "30Y")),
    "UST": (Instrument.PAR_YIELD, ("3M", "6M", "1Y", "2Y", "3Y", "5Y", "7Y", "10Y", "20Y", "30Y")),
}
# Share of firms, today's intensity, and the intensity that it is drawn towards.
_GRADES = {
    "AAA": (0.04, 0.0010, 0.008),
    "AA": (0.12, 0.0014, 0.012),
    "A": (0.26, 0.0022, 0.019),
    "BBB": (0.32, 0.0045, 0.032),
    "BB": (0.15, 0.0150, 0.064),
    "B": (0.08, 0.0420, 0.105),
    "CCC": (0.03, 0.2400, 0.120),
}
_TRADES = {
    "Financials": "Capital",
    "Energy": "Petroleum",
    "Technology": "Systems",
    "Industrials": "Engineering",
    "Consumer": "Stores",
    "Healthcare": "Pharma",
    "Utilities": "Power",
    "Telecoms": "Wireless",
}
_SYLLABLES = (
    ("Al", "Bre", "Cor", "Dun", "El", "Fen", "Gra", "Hal", "Ist", "Jor", "Kel", "Lum", "Mar"),
    ("ba", "de", "li", "mo", "ne", "ra", "si", "to", "vu"),
    ("dor", "lyn", "mar", "nex", "quil", "ris", "thon", "wick"),
)
_DAY = 1 / 252


@dataclass(frozen=True)
class World:
    """Firms with square-root intensities that move with the market and with their sector.

    Each day's true hazard curve is flat between the standard maturities, at the intensity's
    expected level there, so the ISDA bootstrap must find it exactly.
    """

    names: int = 60
    positions: int = 60
    days: int = 260
    """Business days of history. Files of a large market may hold only the last of them."""
    seed: int = 1
    as_of: date = date(2025, 6, 13)

    def random(self, purpose: str) -> np.random.Generator:
        """A stream for each purpose, so that adding a table moves no other."""
        return np.random.default_rng([self.seed, zlib.crc32(purpose.encode())])

    @cached_property
    def dates(self) -> Dates:
        return np.busday_offset([self.as_of], np.arange(1 - self.days, 1), roll="backward")

    @cached_property
    def firms(self) -> pd.DataFrame:
        """`entity`, `name`, `sector`, `rating`, and `speed`, `level` and `vol` of the intensity."""
        random = self.random("firms")
        words = random.permutation(["".join(parts) for parts in itertools.product(*_SYLLABLES)])
        turns, places = np.divmod(np.arange(self.names), len(words))
        stems = [f"{words[at]}{turn or ''}" for turn, at in zip(turns, places, strict=True)]
        sectors = random.choice(list(_TRADES), self.names)
        shares, _, levels = np.array(list(_GRADES.values())).T
        quantiles = random.permutation((np.arange(self.names) + 0.5) / self.names)
        grade = np.searchsorted(np.cumsum(shares), quantiles)
        level = levels[grade] * random.lognormal(0, 0.15, self.names)
        return pd.DataFrame(
            {
                "entity": [stem.upper() for stem in stems],
                "name": [f"{s} {_TRADES[t]}" for s, t in zip(stems, sectors, strict=True)],
                "sector": sectors,
                "rating": np.array(list(_GRADES))[grade],
                "speed": random.uniform(0.15, 0.25, self.names),
                "level": level,
                "vol": np.sqrt(level) * random.uniform(0.35, 0.5, self.names),
            }
        )

    @cached_property
    def credit_shocks(self) -> Floats:
        """Standard normals shaped (days, names): 35% market, 15% sector, the rest the firm's."""
        random = self.random("shocks")
        sector = self.firms["sector"].map(list(_TRADES).index).to_numpy()
        market = random.standard_normal((self.days, 1))
        sectors = random.standard_normal((self.days, len(_TRADES)))[:, sector]
        own = random.standard_normal((self.days, self.names))
        return np.asarray(np.sqrt(0.35) * market + np.sqrt(0.15) * sectors + np.sqrt(0.5) * own)

    @cached_property
    def intensities(self) -> Floats:
        """Shaped (days, names). In the real world they revert to their grade's usual level."""
        usual = self.firms["rating"].map({grade: row[1] for grade, row in _GRADES.items()})
        centre = usual.to_numpy() * self.random("start").lognormal(0, 0.25, self.names)
        vol, path = self.firms["vol"].to_numpy(), [centre]
        for shock in self.credit_shocks[1:]:
            root = np.sqrt(path[-1] + 2.0 * (centre - path[-1]) * _DAY)
            path.append((root + vol * np.sqrt(_DAY) * shock / 2) ** 2)
        return np.array(path)

    @cached_property
    def rate_factors(self) -> Floats:
        """The short and the long zero rate, shaped (days, 2). Each moves 80 bp in a year."""
        shocks = self.random("rates").standard_normal((self.days, 2)) @ [[1, 0.8], [0, 0.6]]
        walk = np.cumsum(shocks, axis=0) * 0.008 * np.sqrt(_DAY)
        return np.asarray(walk - walk[-1] + [0.043, 0.039])

    def today(self, day: int) -> date:
        """The date of an index into `dates`."""
        today: date = self.dates[day].item()
        return today

    def discount(self, day: int = -1, curve: str = "SOFR") -> DiscountCurve:
        """The true curve. Treasuries yield more than SOFR, the more so the longer they are."""
        key = day % self.days, curve
        if key not in self._discounts:
            self._discounts[key] = self._discount(*key)
        return self._discounts[key]

    @cached_property
    def _discounts(self) -> dict[tuple[int, str], DiscountCurve]:
        """The curves that have been asked for, since several tables need every day's."""
        return {}

    def _discount(self, day: int, curve: str) -> DiscountCurve:
        instrument, tenors = CURVES[curve]
        quotes = [RateQuote(instrument, Tenor.parse(tenor), 0.0) for tenor in tenors]
        years = np.array(
            [par_loan(self.today(day), quote, CONVENTIONS["USD"]).payments[-1] for quote in quotes]
        )
        short, long = self.rate_factors[day]
        rates = long + (short - long) * np.exp(-years / 2)
        rates += (curve == "UST") * 0.007 * (1 - np.exp(-years / 10))
        return DiscountCurve(years, -rates * years)

    def hazard_curves(self, day: int = -1) -> HazardCurves:
        """The true risk-neutral curves."""
        knots = years_between(self.today(day), standard_maturity(self.today(day), CDS_MONTHS))
        middles = (knots - np.diff(knots, prepend=0) / 2)[:, None]
        speed, level = self.firms["speed"].to_numpy(), self.firms["level"].to_numpy()
        hazards = level + (self.intensities[day] - level) * np.exp(-speed * middles)
        return HazardCurves(self.discount(day), knots, hazards)
