"""From a group's sums to its A/E ratios and lapse rate, their limits, and a verdict in words."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, NamedTuple

import polars as pl

from actuarial.experience import credibility, limits_by_amounts, poisson_limits
from experience.engine.groups import place_of
from experience.engine.settings import Grouping
from experience.engine.sums import LABELS, POOLED
from foundation import words
from foundation.records import record

FEWEST_DEATHS = 10  # With fewer, the upper limit is about twice the estimate or more.


@record
class Ratios:
    """What happened over what was expected, with 95% limits. Null where nothing was expected."""

    expected_standard: float
    expected_rated: float
    ratio: Annotated[float | None, "Over expected_rated."]
    low: float | None
    high: float | None
    ratio_standard: Annotated[float | None, "Over expected_standard: the true multiple."]
    low_standard: float | None
    high_standard: float | None

    @property
    def shown_standard(self) -> str:
        return f"{self.expected_standard:,.{places_for(self.expected_standard, 1)}f}"

    @property
    def shown_rated(self) -> str:
        return f"{self.expected_rated:,.{places_for(self.expected_rated, 1)}f}"


@record
class ByAmounts(Ratios):
    claims: Annotated[float, "The cover on the lives that died, before any debt."]


@record
class Lapses:
    """Surrenders are among them."""

    exposure: float
    lapses: float
    rate: float | None
    low: float | None
    high: float | None
    credibility: float


@record
class Finding(Ratios):
    group: str
    labels: Annotated[dict[str, str], "The group under each way of grouping."]
    exposure: float
    deaths: float
    credibility: float
    charged: Annotated[float | None, "The average rating, as a multiple of standard."]
    suggested: Annotated[float | None, "Credibility-weighted. Null with too few deaths."]
    verdict: Annotated[str, "heavier or lighter than rated, as_rated, or too_few."]
    sentence: str
    amounts: ByAmounts | None
    lapses: Lapses

    @property
    def tag(self) -> str:
        """The verdict in a word or two. Lives charged standard rates have no rating to be wrong."""
        if self.verdict not in ("heavier", "lighter"):
            return ""
        if extra(self.charged or 1) == extra(1):
            return f"{self.verdict.capitalize()} than the table"
        return "Under-rated" if self.verdict == "heavier" else "Over-rated"


def places_for(figure: float, usual: int) -> int:
    """How many decimal places to show: enough for three digits of a figure below one."""
    if 0 < figure < 1:
        return 2 - math.floor(math.log10(figure))
    return usual


def extra(multiple: float) -> str:
    """A multiple of standard as extra mortality.

    >>> extra(2.404), extra(0.9), extra(0.999)
    ('+140%', '−10%', '+0%')
    """
    return f"{round((multiple - 1) * 100):+,}%".replace("-", "−")


def findings(sums: pl.DataFrame, grouping: Grouping, standard: float) -> list[Finding]:
    """The mortality and persistency of each group, in order. No grouping gives the total.

    ``standard`` is the number of deaths for full credibility.
    """
    stored = grouping
    rows = sums.filter(by=",".join(stored))
    if rows.is_empty():  # A pair is stored in one order only.
        stored = grouping[::-1]
        rows = sums.filter(by=",".join(stored))
    column_of = dict(zip(stored, LABELS, strict=False))
    unsorted = [
        _finding(row, {name: row[column_of[name]] for name in grouping}, standard)
        for row in rows.iter_rows(named=True)
    ]

    def place(finding: Finding) -> tuple[object, ...]:
        return finding.group == POOLED, *map(place_of, grouping, finding.labels.values())

    return sorted(unsorted, key=place)


class _Judgement(NamedTuple):
    verdict: str
    sentence: str
    suggested: float | None = None


def _finding(sums: Mapping[str, Any], labels: dict[str, str], standard: float) -> Finding:
    deaths = _whole(sums["deaths"])
    ratios = _actual_to_expected(
        deaths, poisson_limits(deaths), sums["expected_standard"], sums["expected_rated"]
    )
    charged = _over(sums["expected_rated"], sums["expected_standard"])
    weight = credibility(deaths, standard)
    judgement = _judged(deaths, charged, ratios, weight)
    return Finding(
        group=_group_name(labels),
        labels=labels,
        exposure=sums["exposure"],
        deaths=deaths,
        credibility=weight,
        charged=charged,
        suggested=judgement.suggested,
        verdict=judgement.verdict,
        sentence=judgement.sentence,
        amounts=_by_amounts(sums),
        lapses=_persistency(sums, standard),
        **ratios,
    )


def _group_name(labels: Mapping[str, str]) -> str:
    if POOLED in labels.values():
        return POOLED
    return ", ".join(labels.values()) or "All"


def _judged(
    deaths: float, charged: float | None, ratios: Mapping[str, Any], weight: float
) -> _Judgement:
    """How the A/E on the standard table compares with the multiple that was ``charged``."""
    if not charged:
        return _Judgement("too_few", "No deaths were expected.")
    opening = f"Charged {_rating(charged)}."
    if deaths < FEWEST_DEATHS:
        sentence = f"{opening} Too few deaths to suggest a rating: {words.trimmed(deaths)}."
        return _Judgement("too_few", sentence)

    observed = ratios["ratio_standard"]
    low = ratios["low_standard"]
    high = ratios["high_standard"]
    if low > charged:
        verdict = "heavier"
    elif high < charged:
        verdict = "lighter"
    else:
        verdict = "as_rated"
    sentence = (
        f"{opening} Observed {_rating(observed)}, between {extra(low)} and "
        f"{extra(high)}, from {words.trimmed(deaths)} deaths."
    )
    return _Judgement(verdict, sentence, suggested=weight * observed + (1 - weight) * charged)


def _actual_to_expected(
    actual: float, limits: tuple[float, float], standard: float, rated: float
) -> dict[str, Any]:
    """The fields of ``Ratios``: A/E and its limits, as rated and on the standard table."""
    low, high = limits
    return {
        "expected_standard": standard,
        "expected_rated": rated,
        "ratio": _over(actual, rated),
        "low": _over(low, rated),
        "high": _over(high, rated),
        "ratio_standard": _over(actual, standard),
        "low_standard": _over(low, standard),
        "high_standard": _over(high, standard),
    }


def _by_amounts(sums: Mapping[str, Any]) -> ByAmounts | None:
    expected = sums["claims_rated"]
    if not expected:
        return None
    limits = limits_by_amounts(sums["claims"], expected=expected, squares=sums["claims_squared"])
    ratios = _actual_to_expected(sums["claims"], limits, sums["claims_standard"], expected)
    return ByAmounts(claims=sums["claims"], **ratios)


def _persistency(sums: Mapping[str, Any], standard: float) -> Lapses:
    """A group's yearly rate of lapse, with its limits."""
    lapses = _whole(sums["lapses"])
    exposure = sums["lapse_exposure"]
    low, high = poisson_limits(lapses)
    return Lapses(
        exposure=exposure,
        lapses=lapses,
        rate=_over(lapses, exposure),
        low=_over(low, exposure),
        high=_over(high, exposure),
        credibility=credibility(lapses, standard),
    )


def _rating(multiple: float) -> str:
    return "standard rates" if extra(multiple) == extra(1) else extra(multiple)


def _over(figure: float, expected: float) -> float | None:
    return figure / expected if expected > 0 else None


def _whole(count: float) -> float:
    """A count, as a whole number if only rounding keeps it from being one."""
    return round(count) if abs(count - round(count)) < 1e-9 else count
