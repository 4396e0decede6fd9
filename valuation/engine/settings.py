"""How the engine values: a run's options, with its bases loaded and its methods made."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from actuarial import InputError, Method
from bases.assumptions import Assumptions
from portfolios.placing.blocks import Choice, RunBlock
from portfolios.placing.options import BasisChoice
from portfolios.placing.scales import Scales
from portfolios.placing.settings import Settings, require_choice, require_suitable, within
from valuation.engine.options import BlockOptions, RunOptions

FLOORS = {"zero": "Zero", "none": "None", "surrender_value": "The surrender value"}
TIMING_NAMES = {
    "interpolated": "Interpolated by days",
    "mean": "Mean reserve",
    "terminal": "At the last anniversary",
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


@dataclass(frozen=True, kw_only=True)
class ValuationSettings(Settings):
    """How rows are placed, and what a valuation works out beside each raw reserve."""

    floor: str = "zero"
    # Whether to work out the deficiency and the deferred premiums, as far as the file allows.
    beside_reserve: bool = True
    # Whether the deficiency must be whole, so that every row needs its office premium.
    deficiency: bool = False
    # A second basis and method. No policy's reserve is held below what they give.
    minimum: tuple[Assumptions, Method] | None = None
    checks: tuple[str, ...] = ()
    split: bool = False

    def __post_init__(self) -> None:
        require_choice("floor", self.floor, FLOORS)
        if not set(self.checks) <= CHECKS.keys():
            raise InputError({"checks": f"Choose from {', '.join(CHECKS)}."})
        super().__post_init__()
        if self.minimum:
            require_suitable("minimum.method", *self.minimum)

    @classmethod
    def from_options(
        cls, options: RunOptions, load: Callable[[BasisChoice], Assumptions]
    ) -> "ValuationSettings":
        """The settings that a run's options ask for. ``load`` gives the basis that they name."""
        unshifted = load(options)
        blocks = []
        for number, block_options in enumerate(options.blocks or ()):
            with within(f"blocks.{number}"):
                basis = load(block_options) if block_options.names_a_basis else unshifted
                blocks.append(_block(block_options, basis, options))

        assumptions = _shifted(unshifted, options)
        method = blocks[0].method if blocks else _method(options.method, options)
        surrender = None
        if scale := options.surrender:
            surrender = Scales.from_options(scale, load(scale) if scale.names_a_basis else None)
        minimum = None
        if options.minimum:
            minimum = (load(options.minimum), _method(options.minimum.method, options))
        wants_every_check = "all" in options.checks
        return cls(
            assumptions,
            method,
            date=options.date,
            timing=options.timing,
            floor=options.floor,
            debts=options.debts,
            surrender=surrender,
            deficiency=options.deficiency,
            minimum=minimum,
            checks=tuple(name for name in CHECKS if wants_every_check or name in options.checks),
            skip_bad_rows=options.skip_bad_rows,
            unshifted=unshifted,
            blocks=tuple(blocks),
            split=bool(options.split),
        )

    @property
    def reserve_only(self) -> "ValuationSettings":
        """Settings for the same reserve, with its floor and its minimum, and nothing beside it."""
        return replace(self, beside_reserve=False, deficiency=False, checks=(), split=False)

    @property
    def plain(self) -> "ValuationSettings":
        """Settings for just the raw reserve."""
        return replace(self.reserve_only, floor="none", surrender=None, minimum=None)

    def by(self, method: Method) -> "ValuationSettings":
        """The same settings, with every block valued by ``method``."""
        blocks = tuple(replace(block, method=method) for block in self.blocks)
        return replace(self, method=method, blocks=blocks)

    @property
    def other_bases(self) -> dict[str, Assumptions]:
        if self.minimum:
            return {"minimum": self.minimum[0]} | super().other_bases
        return super().other_bases

    @property
    def needs_office_premium(self) -> tuple[str, str] | None:
        need = super().needs_office_premium
        if need and need[0] == "method":
            return need
        if self.deficiency:
            return "deficiency", "A deficiency reserve"
        if not need and self.minimum and self.minimum[1].needs_office_premium:
            return "minimum", "This minimum standard"
        return need

    @property
    def needs_surrender_value(self) -> bool:
        return self.floor == "surrender_value" and not self.surrender


def _block(block: BlockOptions, unshifted: Assumptions, run: RunOptions) -> RunBlock:
    choice = Choice(
        block.issued_from, block.issued_to, block.plans or (), block.product_codes or ()
    )
    method = _method(block.method or run.method, run, block)
    return RunBlock(_shifted(unshifted, run), unshifted, method, block.name or str(choice), choice)


def _method(name: str, run: RunOptions, block: BlockOptions | None = None) -> Method:
    """The named method, with the block's allowances where it has any, or else the run's."""
    zillmer = run.zillmer
    if block and block.zillmer is not None:
        zillmer = block.zillmer
    expense_share = run.expense_share
    if block and block.expense_share is not None:
        expense_share = block.expense_share
    if name == "zillmer" and zillmer is None:
        raise InputError({"zillmer": "Zillmer's method needs an allowance, such as 3%."})
    return Method(name, expense_share=expense_share or 0.0, zillmer=zillmer or 0.0)


def _shifted(assumptions: Assumptions, run: RunOptions) -> Assumptions:
    interest_change, mortality_share = run.shift
    return assumptions.varied(interest_change=interest_change, mortality_share=mortality_share)
