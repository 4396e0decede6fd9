"""How the engine values: a run's options, with its bases loaded and its methods made."""

import datetime
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field, replace

from actuarial import InputError, Method, Policies, SurrenderScale
from actuarial.block import TIMINGS
from actuarial.reserves import METHOD_NAMES, METHODS, SURRENDER_METHODS
from bases.assumptions import Assumptions, describe
from valuation.engine.options import RunOptions

FLOORS = {"zero": "Zero", "none": "None", "surrender_value": "The surrender value"}
TIMING_NAMES = {
    "interpolated": "Interpolated by days",
    "mean": "Mean reserve",
    "terminal": "At the last anniversary",
}
# Carment's three treatments of substandard lives.
TREATMENTS: dict[str, Callable[[Policies], Policies]] = {
    "exact": lambda policies: policies,
    "rated_full": Policies.without_debt,
    "standard_full": Policies.standard,
}
TREATMENT_NAMES = {
    "exact": "Exact",
    "rated_full": "Ignore the debt",
    "standard_full": "Ignore the debt and the rating",
}
EXACT_CHECKS = {
    "group": "Group",
    "retrospective": "Retrospective",
    "fackler": "Fackler's accumulation",
    "karup": "Karup's attained age",
}
APPROXIMATE_CHECKS = {
    "king": "King",
    "henry": "Henry",
    "henry_sections": "Henry, in sections",
    "trachtenberg": "Trachtenberg",
    "kenchington": "Kenchington",
    "elderton": "Elderton",
    "lidstone": "Lidstone's Z",
}
CHECKS = EXACT_CHECKS | APPROXIMATE_CHECKS


@dataclass(frozen=True)
class Settings:
    assumptions: Assumptions
    method: Method = field(default_factory=Method)
    date: datetime.date | None = None
    timing: str = "interpolated"
    floor: str = "zero"
    debts: str = "exact"
    surrender: SurrenderScale | None = None
    deficiency: bool = False
    # A second basis and method. No policy's reserve is held below what they give.
    minimum: tuple[Assumptions, Method] | None = None
    checks: tuple[str, ...] = ()
    skip_bad_rows: bool = False

    def __post_init__(self) -> None:
        chosen: dict[str, Collection[str]] = {
            "timing": TIMINGS,
            "floor": FLOORS,
            "debts": TREATMENTS,
        }
        for name, choices in chosen.items():
            if getattr(self, name) not in choices:
                raise InputError({name: f"Choose one of {', '.join(choices)}."})
        if not set(self.checks) <= CHECKS.keys():
            raise InputError({"checks": f"Choose from {', '.join(CHECKS)}."})
        tests = [("method", self.assumptions, self.method)]
        tests += (
            [("surrender.method", self.assumptions, self.surrender.method)]
            if self.surrender
            else []
        )
        tests += [("minimum.method", *self.minimum)] if self.minimum else []
        for name, assumptions, method in tests:
            try:
                for basis in assumptions.bases.values():
                    method.check(basis)
            except InputError as refusal:
                raise refusal.renamed({"method": name}) from None

    @classmethod
    def from_options(
        cls,
        assumptions: Assumptions,
        options: RunOptions,
        minimum: Assumptions | None = None,
    ) -> "Settings":
        """``assumptions`` and ``minimum`` are what the options' bases stand for."""

        def method(name: str) -> Method:
            if name == "zillmer" and options.zillmer is None:
                raise InputError({"zillmer": "Zillmer's method needs an allowance, such as 3%."})
            return Method(
                name, expense_share=options.expense_share or 0.0, zillmer=options.zillmer or 0.0
            )

        scale = options.surrender
        if scale and scale.method in METHODS.keys() - SURRENDER_METHODS:
            message = "A surrender scale cannot rest on gross_premium or zillmer."
            raise InputError({"surrender.method": message})
        return cls(
            assumptions.varied(
                interest_change=options.interest_change or 0,
                mortality_share=options.mortality_share or 1,
            ),
            method(options.method),
            date=options.date,
            timing=options.timing,
            floor=options.floor,
            debts=options.debts,
            surrender=SurrenderScale(**vars(scale) | {"method": Method(scale.method)})
            if scale
            else None,
            deficiency=options.deficiency,
            minimum=(minimum, method(options.minimum.method))
            if minimum and options.minimum
            else None,
            checks=tuple(name for name in CHECKS if {name, "all"} & {*options.checks}),
            skip_bad_rows=options.skip_bad_rows,
        )

    @property
    def as_minimum(self) -> "Settings | None":
        if not self.minimum:
            return None
        assumptions, method = self.minimum
        return replace(self.plain, assumptions=assumptions, method=method, debts="exact")

    @property
    def plain(self) -> "Settings":
        """Just the raw reserve, with nothing else worked out."""
        return replace(
            self, floor="none", surrender=None, deficiency=False, minimum=None, checks=()
        )

    @property
    def needs_office_premium(self) -> tuple[str, str] | None:
        """The setting that needs it, and that setting in words."""
        needs = {
            ("method", "The gross premium method"): self.method.needs_office_premium,
            ("deficiency", "A deficiency reserve"): self.deficiency,
            ("surrender", "This surrender scale"): self.surrender
            and self.surrender.needs_office_premium,
            ("minimum", "This minimum standard"): self.minimum
            and self.minimum[1].needs_office_premium,
        }
        return next((setting for setting, needed in needs.items() if needed), None)

    def in_words(self) -> Iterator[tuple[str, str]]:
        assumptions, method = self.assumptions, self.method
        for lives, table in assumptions.tables.items():
            yield f"Table, {describe(lives)}", table.name
        yield "Rates", "Select" if assumptions.select else "Ultimate"
        yield "Interest", f"{assumptions.interest * 100:.6g}%"
        yield "Age at issue", f"{assumptions.age_rule.capitalize()} birthday"
        extra = {
            "zillmer": f", with an allowance of {method.zillmer * 100:g}%",
            "gross_premium": f", with {method.expense_share * 100:g}% kept for expenses",
        }
        yield "Method", METHOD_NAMES[method.name] + extra.get(method.name, "")
        yield (
            "Valuation date",
            self.date.isoformat() if self.date else "Each policy's stated duration",
        )
        yield "Timing", TIMING_NAMES[self.timing]
        yield "Floor", FLOORS[self.floor]
        yield "Substandard lives", TREATMENT_NAMES[self.debts]
        if scale := self.surrender:
            base = (
                "premiums paid"
                if scale.of == "premiums"
                else f"{METHOD_NAMES[scale.method.name].lower()} reserve"
            )
            yield (
                "Surrender values",
                f"{scale.share * 100:.6g}% of the {base}, after {scale.after_years} years",
            )
        if self.minimum:
            standard, its_method = self.minimum
            tables = ", ".join(table.name for table in standard.tables.values())
            yield (
                "Minimum standard",
                f"{tables}, at {standard.interest * 100:.6g}%, {METHOD_NAMES[its_method.name]}",
            )
        yield "Bad rows", "Skipped" if self.skip_bad_rows else "Stop the run"
