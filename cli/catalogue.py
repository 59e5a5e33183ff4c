"""`models` and `reproduce`: what Hazardline can compute."""

import sys
from argparse import Namespace
from collections import Counter

from ..calibration.not_recomputed import NOT_RECOMPUTED
from ..calibration.paper_numbers import Agreement
from ..calibration.registry import FAMILIES, MODELS
from .terminal import print_rows


def models(options: Namespace) -> int:
    """In the order in which they run."""
    rows = [
        [
            model.name,
            "daily" if model.daily else "when named",
            ", ".join(["rates", *(" or ".join(group) for group in model.needs)]),
            model.summary,
        ]
        for model in MODELS.values()
    ]
    print_rows(["model", "runs", "inputs", "summary"], rows, options.format)
    return 0


def reproduce(options: Namespace) -> int:
    """Exit 1 if any number is missed."""
    numbers = [n for family in FAMILIES for compute in family.paper_numbers for n in compute()]
    rows: list[list[object]] = [
        [
            *(each.source, each.quantity, float(each.printed), each.corrected, float(each.ours)),
            *(float(each.tolerance), "ok" if each.matches else "MISS", each.erratum or None),
            each.agreement.value if each.matches else None,
        ]
        for each in numbers
    ]
    rows += [
        [source, *[None] * 5, "not recomputed", why, None] for source, why in NOT_RECOMPUTED.items()
    ]
    header = ["source", "quantity", "printed", "corrected", "ours", "tolerance", "verdict"]
    print_rows([*header, "erratum", "agreement"], rows, options.format)
    met = Counter(each.agreement for each in numbers if each.matches)
    missed = len(numbers) - met.total()
    print(
        f"Of {len(numbers)} numbers, {met[Agreement.AS_PRINTED]} match as printed, "
        f"{met[Agreement.ADJUSTED]} need changed inputs or a wider tolerance, "
        f"{met[Agreement.CORRECTED]} match our own corrections, {met[Agreement.NOT_PRINTED]} were "
        f"never printed and match an independent computation, and {missed} are missed.",
        file=sys.stderr,
    )
    return 1 if missed else 0
