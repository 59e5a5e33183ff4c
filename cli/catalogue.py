"""`models` and `reproduce`: what Hazardline can compute."""

import sys
from argparse import Namespace

from ..calibration.not_recomputed import NOT_RECOMPUTED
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
        ]
        for each in numbers
    ]
    rows += [[source, *[None] * 5, "not recomputed", why] for source, why in NOT_RECOMPUTED.items()]
    header = ["source", "quantity", "printed", "corrected", "ours", "tolerance", "verdict"]
    print_rows([*header, "erratum"], rows, options.format)
    matched = sum(bool(each.matches) for each in numbers)
    print(f"{matched} of {len(numbers)} published numbers reproduced.", file=sys.stderr)
    return 0 if matched == len(numbers) else 1
