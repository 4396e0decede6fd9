"""Writes a traced policy as a workbook in which an auditor can change a cell and watch."""

import io
import re
from dataclasses import replace
from typing import Any

import numpy as np
from xlsxwriter.utility import xl_col_to_name

from actuarial import InputError, Method, Schedule
from actuarial.block import Block, Projection
from actuarial.lives import Lives, mortality_rates
from actuarial.reserves import METHOD_NAMES, RULES
from actuarial.terms import BY_YEAR, DEBITS, DEFAULTS, TERMS
from foundation import words
from tabular.excel import Book, Column, Formula, Page
from valuation.reports import content
from valuation.tools import formulas
from valuation.tools.evaluation import Sheet
from valuation.tools.trace import Traced

_FIRST_ROW = 2
_KINDS = {
    "interest": "percent",
    "loan_interest": "percent",
    "debt_interest": "percent",
    "sum_assured": "money",
    "lowest": "money",
    "share": "rate",
    "rate_share": "percent",
}
_LABELS = {
    "pays_premiums": "Premiums are still payable (1 is yes)",
    "claims_at_once": "Claims are paid at once (1 is yes)",
    "on_death": "Paid on death, per unit",
    "at_maturity": "Paid at maturity, per unit",
    "last_duration": "Duration at the table's last age",
    "duration": "Completed years",
    "between": "Between anniversaries (1 is yes)",
    "share": "Share of the year, s",
    "office_premium": "Office premium, per unit",
    "lowest": "Floor, in money",
    "rate_share": "Mortality taken at",
}


def _label(name: str) -> str:
    if name in _LABELS or name not in TERMS:
        return _LABELS.get(name, words.label(name))
    label = TERMS[name].label
    if TERMS[name].kind == "money":
        label += ", per unit"
    if name in DEBITS.values():
        label += " (0 is for life)"
    return label


def workbook(traced: Traced, method_name: str | None) -> io.BytesIO:
    if not traced.block:
        raise InputError({"policy_id": "This row was skipped, so it has no reserve to trace."})
    method = traced.method(method_name)
    traced.explained(method_name)  # It refuses a method that does not suit.
    stream = io.BytesIO()
    with Book(stream, title=f"Policy {traced.terms['policy_id']}") as book:
        _Writer(book, traced, replace(traced.block, method=method), method).write()
    return stream


class _Writer:
    def __init__(self, book: Book, traced: Traced, block: Block, method: Method) -> None:
        self.book, self.traced, self.block, self.method = book, traced, block, method
        self.projection: Projection = next(block.projections())
        self.model = formulas.model(
            block.policies, method.name, is_shifted=block.basis.rate_share != 1
        )
        self.last = block.basis.table.last_age - int(block.policies.rated_age[0])
        self.given = self._given_columns()
        self.names = [*self.given, *self.model.columns]
        self.inputs = self._inputs()
        self.results, self.figures = self._results(), self._figures()
        self.values = Sheet(
            given={name: values for name, (_, values) in self.given.items()},
            inputs=self.inputs,
            columns={name: formula for name, (_, formula) in self.model.columns.items()},
            figures={name: each[1] for name, each in (self.results | self.figures).items()},
        )

    def _given_columns(self) -> dict[str, tuple[Column, list[Any]]]:
        policy, basis, size = self.block.policies, self.block.basis, self.last + 2
        age, shape = int(policy.rated_age[0]), policy.shapes[int(policy.debt_shape[0])]
        at_rated_age = Lives(policy.rated_age)
        unshifted = replace(basis, rate_share=1)
        rates = [
            *mortality_rates(at_rated_age, unshifted, range(self.last))[:, 0].tolist(),
            basis.table.ultimate[basis.table.last_age],
            1,
        ]
        given = {
            "t": (Column("Duration", "whole", 9), list(range(size))),
            "age": (Column("Rated age", "whole", 7), list(range(age, age + size))),
            "table_q": (Column("Table q", "rate"), rates),
        }
        if isinstance(shape, Schedule):
            given["typed_weight"] = (Column("Debt weight", "rate"), [*shape.weights, *[0] * size])
        for name in filter(policy.has, BY_YEAR):
            listed = policy.by_year(name).early(size)[:, 0].tolist()
            given[name] = (Column(TERMS[name].label, "figure"), listed + listed[-1:] * size)
        return given

    def _addressed(self, formula: str, t: int = 0, sheet: str = "") -> str:
        def address(match: re.Match[str]) -> str:
            letter, place = xl_col_to_name(self.names.index(match[1])), match[2]
            if place == ":":
                return f"{sheet}${letter}${_FIRST_ROW}:${letter}${_FIRST_ROW + self.last + 1}"
            if place.startswith(":"):
                return f"{sheet}${letter}${_FIRST_ROW + int(place[1:])}"
            return f"{letter}{_FIRST_ROW + t + {'': 0, '+': 1, '-': -1}[place]}"

        return "=" + re.sub(r"\[(\w+)([-+]?|:\d*)\]", address, formula)

    def write(self) -> None:
        page = self.book.sheet("Reserve", widths=(52, 24), upright=True)
        years = self.book.sheet("Years")
        about = self.book.sheet("Basis", widths=(30, 75), upright=True)
        self._front(page)
        self._years(years)
        for label, value in content.provenance(self.traced.run):
            about.fact(label, value, "text")

    def _inputs(self) -> dict[str, float]:
        block, contracts, traced = self.block, self.projection.contracts, self.traced
        policy, settings = block.policies, traced.run.settings
        floors = [traced.result.get("minimum_reserve")]
        floors += [
            {"zero": 0.0, "surrender_value": traced.result.get("surrender_value")}.get(
                settings.floor
            )
        ]
        inputs = {
            "interest": block.basis.interest,
            "claims_at_once": block.basis.claims_at_once,
            "rate_share": block.basis.rate_share,
            "sum_assured": traced.terms["sum_assured"],
            "policy_count": traced.terms.get("count", 1),
            "duration": block.duration[0],
            "between": not np.isnan(block.share[0]),
            "share": np.nan_to_num(block.share[0]),
            **{name: getattr(policy, name)[0] for name in DEFAULTS},
            # A row may name the shape and have no debt, and so no rate.
            **({} if policy.has("debt_interest") else {"debt_interest": block.basis.interest}),
            "term": contracts.term[0],
            "premium_term": contracts.premium_term[0],
            "on_death": policy.on_death[0],
            "at_maturity": policy.at_maturity[0],
            "pays_premiums": policy.pays_premiums[0],
            "office_premium": np.nan_to_num(block.office_premium[0]),
            "expense_share": self.method.expense_share,
            "zillmer": self.method.zillmer,
            "last_duration": self.last,
        }
        if any(floor is not None for floor in floors):
            inputs["lowest"] = max(floor for floor in floors if floor is not None)
        return {name: float(value) for name, value in inputs.items()}

    def _results(self) -> dict[str, tuple[str, str]]:
        at = "INDEX([reserve:],MIN(duration,term)+1)"
        mid_year = "(1-share)*INDEX([initial:],duration+1)+share*INDEX([reserve:],duration+2)"
        raw = f"sum_assured*policy_count*IF(AND(between=1,duration<term),{mid_year},{at})"
        held = "MAX(raw_reserve,lowest)" if "lowest" in self.inputs else "raw_reserve"
        return {
            "held": ("Reserve", held),
            "raw_reserve": ("Reserve before the floor", raw if self.traced.in_force else "0"),
        }

    def _figures(self) -> dict[str, tuple[str, str]]:
        return {
            "discount": ("Discount factor, v", "1/(1+interest)"),
            "claim_discount": (
                "That for a claim: v, or v·i/δ",
                "discount*IF(AND(claims_at_once=1,interest<>0),interest/LN(1+interest),1)",
            ),
            **self.model.figures,
        }

    def _front(self, page: Page) -> None:
        traced = self.traced

        def put(name: str, label: str, value: object, kind: str) -> None:
            address = page.fact(label, value, kind, editable=not isinstance(value, Formula))
            self.book.name(name, "Reserve", address)

        def work_out(figures: dict[str, tuple[str, str]], kind: str) -> None:
            for name, (label, formula) in figures.items():
                text = self._addressed(formula, sheet="Years!")
                put(name, label, Formula(text, self.values.value(name)), kind)

        page.heading(f"Policy {traced.terms['policy_id']}: {METHOD_NAMES[self.method.name]}")
        page.paragraph(
            RULES[self.projection.reserves.rule_name(0)]
            if traced.in_force
            else f"This policy is {words.label(traced.result['status']).lower()}."
        )
        page.paragraph(
            "Change a shaded cell here, or a table q on the sheet Years, and the reserve follows."
        )
        for note in traced.notes:
            page.paragraph(note, warning=True)
        work_out(self.results, "money")
        page.heading("Inputs")
        parts = (self.results, self.figures, self.model.columns)
        every_formula = " ".join(formula for part in parts for _, formula in part.values())
        used = set(re.findall(r"[a-z_]+", re.sub(r"\[.*?\]", "", every_formula)))
        for name, figure in self.inputs.items():
            if name in used:
                put(name, _label(name), figure, _KINDS.get(name, "figure"))
        page.heading("Worked out, per unit of sum assured")
        work_out(self.figures, "rate")

    def _years(self, page: Page) -> None:
        page.table(
            [column for column, _ in self.given.values()]
            + [Column(title, "rate", 11) for title, _ in self.model.columns.values()],
            (
                [values[t] for _, values in self.given.values()]
                + [
                    Formula(self._addressed(formula, t), self.values.value(name, t))
                    for name, (_, formula) in self.model.columns.items()
                ]
                for t in range(self.last + 2)
            ),
            freeze=True,
        )
