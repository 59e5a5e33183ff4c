"""How a table writes its dates: the order of day and month, and the day 0 of bare numbers."""

from dataclasses import dataclass, field
from datetime import date, timedelta

from ..settings.sources import Source
from .calendar_dates import EPOCHS, SERIAL, possible_orders, readings
from .clues import Clues
from .grid import Cells
from .reading import Question

_FIRST_SURE_SERIAL = 30_000
"""In Excel this is 1982. Counted from 1960 or 1970 it is past 2040, and so no day of a quote."""
NEAR = timedelta(7)
"""How far a file's dates may lie from those in its name."""


@dataclass
class DateStyle:
    """`order` and `system` are None where they make no difference."""

    epoch: date = EPOCHS["excel"]
    order: str | None = None
    system: str | None = None
    questions: list[Question] = field(default_factory=list)
    inferences: list[str] = field(default_factory=list)


def date_style(
    columns: dict[str, Cells], dated_by: str | None, options: Source, clues: Clues, epoch: date
) -> DateStyle:
    """By the mapping, else by the cells, else by the dates in the file's name."""
    texts = {label: cells.distinct()[0] for label, cells in columns.items()}
    style = DateStyle(EPOCHS.get(options.date_system or "", epoch), system=options.date_system)
    if not options.date_system:
        _settle_system(style, texts, dated_by, clues)
    _settle_order(style, texts, dated_by, options, clues)
    return style


def _settle_system(
    style: DateStyle, texts: dict[str, list[str]], dated_by: str | None, clues: Clues
) -> None:
    serials = {
        label: [int(text[:5]) for text in each if SERIAL.fullmatch(text)]
        for label, each in texts.items()
    }
    lowest = [(min(each), label) for label, each in serials.items() if each]
    if not lowest:
        return
    first, label = min(lowest)
    if first >= _FIRST_SURE_SERIAL:
        style.inferences.append("dates that are bare numbers are Excel's serials")
        return
    days = serials.get(dated_by or "")
    fitting = [
        system
        for system, epoch in EPOCHS.items()
        if days and clues.days
        if any(abs(epoch + timedelta(min(days)) - day) <= NEAR for day in clues.days)
        or any(abs(epoch + timedelta(max(days)) - day) <= NEAR for day in clues.days)
    ]
    if len(fitting) == 1:
        style.system, style.epoch = fitting[0], EPOCHS[fitting[0]]
        style.inferences.append(f"dates count days from {style.epoch}, as the file's name confirms")
        return
    systems = ("excel", "unix", "sas")
    meanings = ", ".join(f"{EPOCHS[each] + timedelta(first)} ({each})" for each in systems)
    problem = f'how are the days counted in column "{label}"? {first} could be {meanings}'
    style.questions.append(Question(problem, "date_system", None, systems, "excel is assumed"))


def _settle_order(
    style: DateStyle,
    texts: dict[str, list[str]],
    dated_by: str | None,
    options: Source,
    clues: Clues,
) -> None:
    read = {
        (label, text): readings(text, style.epoch) for label, each in texts.items() for text in each
    }
    orders, style.order = possible_orders(read.values()), options.date_order
    # A publisher's file may have been saved again in another country.
    is_belied = bool(options.has and orders) and style.order not in orders
    if not orders or (style.order and not is_belied):
        return
    named = [
        order
        for order in orders
        if any(each.get(order) in clues.days for (at, _), each in read.items() if at == dated_by)
    ]
    is_mixed = any(each and not all(order in each for order in orders) for each in read.values())
    orders = named if len(named) == 1 and not is_mixed else orders
    style.order = orders[0]
    if len(orders) == 1:
        style.inferences.append(f"dates are {orders[0].replace('_', ' ')}")
        return
    spread = {key: len({each.get(o) for o in orders} - {None}) for key, each in read.items()}
    label, text = max(spread, key=spread.__getitem__)
    either = " or ".join(order.replace("_", " ") for order in orders)
    problem = f'dates such as "{text}" in column "{label}" could be {either}'
    style.questions.append(Question(problem, "date_order", choices=tuple(orders)))
