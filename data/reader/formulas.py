"""Arithmetic on a sheet's columns, as in "abs([PRC]) / [CFACPR]". It is parsed, and never run."""

import ast
import re
from collections.abc import Callable
from functools import reduce

import numpy as np

from ...models.arrays import Floats
from .reading import WrongMapping

COLUMN = re.compile(r"\[([^\]]+)\]")
_OPERATORS: dict[type, Callable[[Floats, Floats], Floats]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
}


def evaluate(formula: str, column: Callable[[str], Floats], height: int, where: str) -> Floats:
    """NaN where a value is missing. `first` takes the first that is not, and `sum` all those."""
    names = COLUMN.findall(formula)
    numbered = iter(range(len(names)))
    fault = WrongMapping(
        f'{where}: its mapping has the formula "{formula}". A formula may have only numbers, '
        "[columns], + - * /, brackets, abs, first and sum."
    )

    def value(node: ast.expr) -> Floats:
        match node:
            case ast.Constant(int() | float() as number):
                return np.full(height, float(number))
            case ast.Name(name) if re.fullmatch(r"_\d+", name) and int(name[1:]) < len(names):
                return column(names[int(name[1:])])
            case ast.UnaryOp(ast.USub(), operand):
                return -value(operand)
            case ast.BinOp(left, operator, right) if type(operator) in _OPERATORS:
                return _OPERATORS[type(operator)](value(left), value(right))
            case ast.Call(ast.Name("abs"), [argument], []):
                return np.abs(value(argument))
            case ast.Call(ast.Name("first"), [_, *_] as arguments, []):
                return reduce(lambda a, b: np.where(np.isnan(a), b, a), map(value, arguments))
            case ast.Call(ast.Name("sum"), [_, *_] as arguments, []):
                parts = np.array([value(argument) for argument in arguments])
                return np.where(np.isnan(parts).all(axis=0), np.nan, np.nansum(parts, axis=0))
        raise fault

    try:
        plain = COLUMN.sub(lambda _: f"_{next(numbered)}", formula)
        tree = ast.parse(" ".join(plain.split()), mode="eval")
    except (SyntaxError, ValueError) as error:
        raise fault from error
    with np.errstate(all="ignore"):
        result = np.round(value(tree.body), 10)
    return np.where(np.isfinite(result), result, np.nan)
