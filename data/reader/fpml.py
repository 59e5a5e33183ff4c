"""FpML confirmations of credit default swaps, as rows of `positions`."""

from collections.abc import Iterator
from typing import Any

from ..findings import some
from ..settings.core import LimitSettings
from .documents import Record, records_grid
from .grid import Grid
from .reading import Refusal, WrongMapping
from .toml_blocks import PASTE, block

_PLAIN_TERMS = {
    "entity": "generalTerms.referenceInformation.referenceEntity.entityName",
    "pool": "generalTerms.indexReferenceInformation.indexName",
    "maturity": "generalTerms.scheduledTerminationDate.**.unadjustedDate",
    "notional": "protectionTerms.calculationAmount.amount",
    "currency": "protectionTerms.calculationAmount.currency",
    "coupon (decimal)": "feeLeg.periodicPayment.fixedAmountCalculation.fixedRate",
    "attach (decimal)": "generalTerms.indexReferenceInformation.tranche.attachmentPoint",
    "detach (decimal)": "generalTerms.indexReferenceInformation.tranche.exhaustionPoint",
    "protection starts": "generalTerms.effectiveDate.**.unadjustedDate",
    "initial payment": "feeLeg.initialPayment.paymentAmount.amount",
    "fixed recovery factor": "cashSettlementTerms.recoveryFactor",
    "basket type": "generalTerms.basketReferenceInformation.nthToDefault",
}


def holds_trades(tree: Record) -> bool:
    """Whether the document is FpML with a credit default swap in it."""
    return any(_find(tree, "**.trade.**.creditDefaultSwap"))


def trade_grid(tree: Record, name: str, party: str | None, limits: LimitSettings) -> Grid:
    """One row for each trade, from the side of `party`, which is an id or a name."""
    parties = {
        _text(each, "id"): [*_texts(each, "partyId"), *_texts(each, "partyName")]
        or [_text(each, "id")]
        for each in _find(tree, "**.party")
        if _text(each, "id")
    }
    choices = tuple(names[0] for names in parties.values())
    if party is None:
        draft = block(name, None, {"party": choices})
        raise Refusal(
            f"{name} is not read as positions yet: it does not say which party we are. "
            f"{PASTE}\n\n{draft}",
            "ambiguous_file",
        )
    ours = {key for key, names in parties.items() if party.casefold() in map(str.casefold, names)}
    if not ours:
        raise WrongMapping(f'{name} has no party "{party}". It has {some(choices) or "none"}.')
    rows = [_position(trade, name, ours, parties) for trade in _find(tree, "**.trade")]
    filled = {key for row in rows for key, value in row.items() if value}
    return records_grid(({k: v for k, v in r.items() if k in filled} for r in rows), name, limits)


def _position(trade: Any, name: str, ours: set[str], parties: dict[str, list[str]]) -> Record:
    labels = list(_find(trade, "tradeHeader.partyTradeIdentifier"))
    labels.sort(key=lambda label: _text(label, "partyReference.href") not in ours)
    position_id = _text(labels, "**.tradeId")
    swap = next(_find(trade, "creditDefaultSwap"), None)
    terms = {column: _text(swap, path) for column, path in _PLAIN_TERMS.items()}
    terms["entity"] = terms["entity"] or _text(swap, "generalTerms.**.referenceEntity.entityId")
    is_exotic = terms["fixed recovery factor"] or any(_find(swap, "**.basketReferenceInformation"))
    if swap is None or is_exotic or not terms["coupon (decimal)"]:
        raise Refusal(
            f"{name}: trade {position_id} is not a plain CDS, index or tranche with a fixed rate, "
            "which are the only trades that are read from FpML. Enter it in a file of positions."
        )
    buyer, seller = (
        _text(swap, f"generalTerms.{role}PartyReference.href") for role in ("buyer", "seller")
    )
    if (buyer in ours) == (seller in ours):
        raise WrongMapping(f"{name}: the mapping's party is not one side of trade {position_id}.")
    other = seller if buyer in ours else buyer
    on_a_pool = "tranche" if terms["detach (decimal)"] else "cds_index"
    return {
        "position_id": position_id,
        "product": on_a_pool if terms["pool"] else "cds",
        "side": "buy" if buyer in ours else "sell",
        "counterparty": parties.get(other, [other])[-1],
        **terms,
    }


def _find(node: Any, path: str) -> Iterator[Any]:
    """Every value at a path, plain ones too."""
    step, _, rest = path.partition(".")
    for item in node if isinstance(node, list) else [node]:
        if not path:
            yield item
        elif isinstance(item, dict) and step == "**":
            yield from _find(item, rest)
            for value in item.values():
                yield from _find(value, path)
        elif isinstance(item, dict) and step in item:
            yield from _find(item[step], rest)


def _texts(node: Any, path: str) -> list[str]:
    values = (each.get("") if isinstance(each, dict) else each for each in _find(node, path))
    return [value for value in values if isinstance(value, str) and value]


def _text(node: Any, path: str) -> str:
    return next(iter(_texts(node, path)), "")
