"""Day-count conventions that need only the two dates of a period."""

from enum import StrEnum

import numpy as np

from ..arrays import Dates, Floats
from .dates import as_dates, day_of_month, month_number, years_between


class DayCount(StrEnum):
    """How a period's length is counted. The 30/360 rules are ISDA 2006 §4.16(f) and (g)."""

    ACT_360 = "ACT/360"
    ACT_365F = "ACT/365F"
    THIRTY_360 = "30/360"
    THIRTY_E_360 = "30E/360"
    ACT_ACT_ISDA = "ACT/ACT ISDA"

    def fraction(self, start: Dates, end: Dates) -> Floats:
        """The length of each period in years."""
        if self is DayCount.ACT_365F:
            return years_between(start, end)
        if self is DayCount.ACT_360:
            return years_between(start, end) * (365 / 360)
        if self is DayCount.ACT_ACT_ISDA:
            return _calendar_years(end) - _calendar_years(start)
        first, last = np.minimum(day_of_month(start), 30), day_of_month(end)
        last = np.where((first == 30) | (self is DayCount.THIRTY_E_360), np.minimum(last, 30), last)
        return (30 * (month_number(end) - month_number(start)) + last - first) / 360


def _calendar_years(dates: Dates) -> Floats:
    """Years since 1970, with each day counted as a share of its own year."""
    year = dates.astype("datetime64[Y]")
    opens, closes = as_dates(year), as_dates(year + np.timedelta64(1, "Y"))
    return np.asarray(year.astype(np.intp) + (dates - opens) / (closes - opens))
