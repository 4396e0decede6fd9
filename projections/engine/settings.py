"""What a projection was asked for, and the same with its assumptions loaded."""

import datetime
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from actuarial import InputError, Method
from bases.assumptions import Assumptions
from bases.estimates.loaded import BestEstimates, Estimate
from bases.estimates.stated import StatedAssumptions, Stress
from foundation.records import record
from portfolios.placing.blocks import Choice, RunBlock
from portfolios.placing.options import BasisChoice, Scale
from portfolios.placing.scales import Scales
from portfolios.placing.settings import Settings

MOST_STRESSES = 16
# For each list of `Stresses`, the field of a `Stress` that its entries set.
_STRESS_FIELDS = {
    "mortality_shares": "mortality_share",
    "lapse_shares": "lapse_share",
    "expense_shares": "expense_share",
    "interest_changes": "interest_change",
    "mass_lapses": "mass_lapse",
    "inflation_changes": "inflation_change",
    "catastrophes_per_mille": "catastrophe_per_mille",
}


@record
class Stresses:
    """Each entry is one stress."""

    mortality_shares: tuple[float, ...] = ()
    lapse_shares: tuple[float, ...] = ()
    expense_shares: tuple[float, ...] = ()
    interest_changes: tuple[float, ...] = ()
    mass_lapses: tuple[float, ...] = ()
    inflation_changes: tuple[float, ...] = ()
    catastrophes_per_mille: tuple[float, ...] = ()

    @property
    def each(self) -> list[Stress]:
        """The stresses, with their kinds in the order of the JSON that this was made from.

        Stored results are matched to stresses by position, so that order must be kept.
        """
        stresses = []
        for kind, sizes in vars(self).items():
            stresses += [Stress(**{_STRESS_FIELDS[kind]: size}) for size in sizes]
        return stresses


@record
class ProjectionOptions(StatedAssumptions):
    """``assumptions`` is the id of the saved set that the rest was copied from, if any."""

    assumptions: int | None = None
    date: datetime.date | None = None
    surrender: Scale | None = None
    stresses: Stresses = Stresses()
    skip_bad_rows: bool = False


@dataclass(frozen=True)
class ProjectionSettings:
    """``placing`` sorts rows onto tables, as for a valuation. A plan's own estimate is a block."""

    estimates: BestEstimates
    placing: Settings
    stresses: tuple[Stress, ...] = ()

    @classmethod
    def of(
        cls,
        options: ProjectionOptions,
        estimates: BestEstimates,
        load: Callable[[BasisChoice], Assumptions],
    ) -> "ProjectionSettings":
        """The settings that the options ask for. ``load`` gives a surrender scale's own basis."""
        general = estimates.general
        scales = _scales(options.surrender, general, load) if options.surrender else None
        placing = Settings(
            general.lives,
            date=options.date,
            surrender=scales,
            skip_bad_rows=options.skip_bad_rows,
            unshifted=general.contract_basis,
            blocks=_blocks(estimates),
            new_business=options.new_business,
        )
        settings = cls(estimates, placing, tuple(options.stresses.each))
        if len(settings.stresses) > MOST_STRESSES:
            raise InputError({"stresses": f"Ask for at most {MOST_STRESSES} stresses at once."})
        try:
            settings.stressed  # noqa: B018 (a shift may take the curve out of range)
        except InputError as refusal:
            raise refusal.renamed({"interest": "stresses.interest_changes"}) from None
        return settings

    @property
    def steps_a_year(self) -> int:
        return self.estimates.general.outlook.steps_a_year

    @property
    def has_mass_lapse(self) -> bool:
        return any(stress.mass_lapse for stress in self.stresses)

    @cached_property
    def stressed(self) -> list[list[Estimate]]:
        """For each stress, the estimate for each block."""
        return [
            [estimate.stressed(stress) for estimate in self.estimates.each]
            for stress in self.stresses
        ]


def _scales(scale: Scale, general: Estimate, load: Callable[[BasisChoice], Assumptions]) -> Scales:
    if not scale.names_a_basis and (scale.interest is not None or scale.select):
        raise InputError({"surrender.table": "This is needed, with the scale's interest."})
    scales = Scales.from_options(scale, load(scale) if scale.names_a_basis else None)
    if scales.any_on_reserve and not scales.assumptions and not general.has_rate:
        message = "A curve is no basis for a scale. Give it one, or give contract_interest."
        raise InputError({"surrender.basis": message})
    return scales


def _blocks(estimates: BestEstimates) -> tuple[RunBlock, ...]:
    """A block for each plan with its own estimate, after one for the rest. Or else none."""
    if not estimates.by_plan:
        return ()
    choices = [Choice(), *(Choice(plans=(plan,)) for plan in estimates.by_plan)]
    return tuple(
        RunBlock(estimate.lives, estimate.contract_basis, Method(), str(choice), choice)
        for estimate, choice in zip(estimates.each, choices, strict=True)
    )
