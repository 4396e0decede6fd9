"""The lapse rates that a study proposes: year by year while they are credible, then a tail."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from actuarial.experience import credibility
from experience.engine.findings import FEWEST_DEATHS

FEWEST_LAPSES = FEWEST_DEATHS  # A policy year with this many is credible.


@dataclass(frozen=True)
class Observed:
    """The lapses of one policy year, or of several pooled, and their exposure."""

    lapses: float = 0.0
    exposure: float = 0.0

    @property
    def rate(self) -> float:
        return min(self.lapses / self.exposure, 1.0) if self.exposure else 0.0

    @property
    def is_credible(self) -> bool:
        return self.lapses >= FEWEST_LAPSES

    def weight_against(self, rate: float, standard: float) -> float:
        """The credibility of thin data: that of the lapses which ``rate`` expects, if more.

        So no lapses, where many were expected, count for much.
        """
        return credibility(max(self.lapses, rate * self.exposure), standard)


@dataclass(frozen=True)
class ProposedRate:
    """One policy year's rate. ``observed`` is the whole tail's, if it ``is_pooled``."""

    assumed: float
    proposed: float
    observed: Observed
    is_pooled: bool = False


def last_credible_year(years: Mapping[int, Observed]) -> int:
    """The last policy year with enough lapses, or 0 if there is none."""
    return max((year for year, observed in years.items() if observed.is_credible), default=0)


def observed_rates(years: Mapping[int, Observed]) -> list[ProposedRate]:
    """The rates from year 1, for a set that assumes none. The last is for all later years.

    A thin year leans on the average, and a thin tail on the last credible year.
    """
    last_credible = last_credible_year(years)
    average = _pooled(years, after=0).rate
    rates = []
    for year in range(1, last_credible + 1):
        observed = years.get(year, Observed())
        weight = observed.weight_against(average, FEWEST_LAPSES)
        rates.append(ProposedRate(0.0, _blend(observed, weight, average), observed))
    tail = _pooled(years, after=last_credible)
    if tail.exposure:
        last_rate = rates[-1].proposed
        weight = tail.weight_against(last_rate, FEWEST_LAPSES)
        rates.append(ProposedRate(0.0, _blend(tail, weight, last_rate), tail, is_pooled=True))
    return rates


def weighted_rates(
    years: Mapping[int, Observed], assumed: Sequence[float], standard: float
) -> list[ProposedRate]:
    """The ``assumed`` rates, moved towards the observed ones. The last is for all later years.

    ``standard`` is the number of lapses for full credibility. Where the set has a rate of its own
    for a year that the study never reached, that rate stays.
    """

    def assumed_in(year: int) -> float:
        return assumed[min(year, len(assumed)) - 1]

    last_credible = last_credible_year(years)
    rates = []
    for year in range(1, last_credible + 1):
        observed = years.get(year, Observed())
        rate = assumed_in(year)
        if observed.is_credible:
            weight = credibility(observed.lapses, standard)
        else:
            weight = observed.weight_against(rate, standard)
        rates.append(ProposedRate(rate, _blend(observed, weight, rate), observed))

    tail = _pooled(years, after=last_credible)
    tail_years = [year for year in years if year > last_credible and years[year].exposure]
    expected = sum(assumed_in(year) * years[year].exposure for year in tail_years)
    weight = credibility(max(tail.lapses, expected), standard)
    for year in range(last_credible + 1, max(len(assumed), last_credible + 1) + 1):
        rate = assumed_in(year)
        if year <= max(tail_years, default=0):
            rates.append(ProposedRate(rate, _blend(tail, weight, rate), tail, is_pooled=True))
        else:
            rates.append(ProposedRate(rate, rate, Observed()))
    return rates


def _pooled(years: Mapping[int, Observed], *, after: int) -> Observed:
    later = [observed for year, observed in years.items() if year > after]
    return Observed(
        lapses=sum(observed.lapses for observed in later),
        exposure=sum(observed.exposure for observed in later),
    )


def _blend(observed: Observed, weight: float, rate: float) -> float:
    return weight * observed.rate + (1 - weight) * rate
