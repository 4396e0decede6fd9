"""Works out the formulas of ``formulas.py``, so that a workbook can store each cell's value.

A preview, a phone or Excel's protected view recalculates nothing, and shows only what is stored.
"""

import ast
import math
import operator
import re
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any

# A column's name and a duration, or a figure's name and None.
Cell = tuple[str, int | None]
Worker = Callable[["Sheet", int], Any]

_OPERATORS: dict[type, Callable[[Any, Any], Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "AND": lambda *each: all(each),
    "OR": lambda *each: any(each),
    "MIN": min,
    "MAX": max,
    "LN": math.log,
    "CHOOSE": lambda place, *choices: choices[int(place) - 1],
}
_AS_PYTHON = (
    (r"SUM\(\[(\w+):0\]:\[\1\]\)", r"BETWEEN('\1',0,[t])"),
    (r'SUMIFS\(\[(\w+):\],\[t:\],">=(\d+)",\[t:\],"<=(\d+)"\)', r"BETWEEN('\1',\2,\3)"),
    (r"INDEX\(\[(\w+):\],", r"AT('\1',-1+"),
    (r"\[(\w+):(\d+)\]", r"AT('\1',\2)"),
    (r"\[(\w+)([-+])\]", r"NEAR('\1',\g<2>1)"),
    (r"\[(\w+)\]", r"NEAR('\1',0)"),
    (r"(?<![<>])=", "=="),
    ("<>", "!="),
    (r"\^", "**"),
)
_DIVISION_BY_ZERO = "#DIV/0!"


class _NotYetError(Exception):
    """A formula needs a cell that has not been worked out."""


class Sheet:
    """``given`` and ``inputs`` are values. ``columns`` and ``figures`` are formulas."""

    def __init__(
        self,
        *,
        given: Mapping[str, Sequence[float]],
        inputs: Mapping[str, float],
        columns: Mapping[str, str],
        figures: Mapping[str, str],
    ) -> None:
        self._rows, self._columns, self._figures = len(given["t"]), columns, figures
        self._values: dict[Cell, float | str] = {(name, None): v for name, v in inputs.items()}
        self._values |= {(name, t): v for name, each in given.items() for t, v in enumerate(each)}

    def value(self, name: str, t: int | None = None) -> float | str:
        """It keeps a stack of its own, since a column refers onwards for over a hundred rows."""
        waiting: list[Cell] = [(name, t)]
        while (name, t) not in self._values:
            which, row = cell = waiting[-1]
            formula = self._figures[which] if row is None else self._columns[which]
            try:
                self._values[cell] = float(_parsed(formula)(self, row or 0))
            except ZeroDivisionError:
                self._values[cell] = _DIVISION_BY_ZERO
            except _NotYetError as lack:
                if lack.args in waiting:
                    raise ValueError(f"The formula for {which} refers to itself.") from None
                waiting.append(lack.args)
                continue
            waiting.pop()
        return self._values[name, t]

    def read(self, name: str, t: int | None = None) -> float:
        """As a formula sees it. A cell below the table is empty."""
        if t is not None and t >= self._rows:
            return 0.0
        found = self._values.get((name, t))
        if found is None:
            raise _NotYetError(name, t)
        if isinstance(found, str):
            raise ZeroDivisionError
        return found


@cache
def _parsed(formula: str) -> Worker:
    for pattern, replacement in _AS_PYTHON:
        formula = re.sub(pattern, replacement, formula)
    return _worker(ast.parse(formula, mode="eval").body)


def _worker(node: ast.expr) -> Worker:
    match node:
        case ast.Constant(value):
            return lambda *_: value
        case ast.Name(name):
            return lambda sheet, _: sheet.read(name)
        case ast.UnaryOp(ast.UAdd(), operand):
            return _worker(operand)
        case ast.UnaryOp(ast.USub(), operand):
            return _worker(ast.BinOp(ast.Constant(0), ast.Sub(), operand))
        case ast.BinOp(left, sign, right) | ast.Compare(left, [sign], [right]):
            apply, first, second = _OPERATORS[type(sign)], _worker(left), _worker(right)
            return lambda sheet, t: apply(first(sheet, t), second(sheet, t))
        case ast.Call(ast.Name(name), arguments):
            return _call(name, [_worker(each) for each in arguments])
    raise ValueError(f"This cannot be worked out: {ast.unparse(node)}")


def _call(name: str, parts: list[Worker]) -> Worker:
    def called(sheet: Sheet, t: int) -> Any:
        if name == "IF":
            return parts[1 if parts[0](sheet, t) else 2](sheet, t)
        match name, [part(sheet, t) for part in parts]:
            case "NEAR", [column, rows_on]:
                return sheet.read(column, t + rows_on)
            case "AT", [column, row]:
                return sheet.read(column, int(row))
            case "BETWEEN", [column, first, last]:
                return sum(sheet.read(column, row) for row in range(first, int(last) + 1))
            case _, values:
                return _FUNCTIONS[name](*values)

    return called
