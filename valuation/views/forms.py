"""The forms that act on a finished run, and what the other forms of valuation share."""

from typing import Any

from actuarial.reserves import METHOD_NAMES
from bases.views.forms import interest_field
from foundation.jobs.models import Status
from foundation.web import forms
from portfolios.models import Portfolio
from valuation.models import Run
from valuation.reports.work import MovementSerializer, SurplusSerializer
from valuation.runs import comparatives
from valuation.runs.requests import MethodFiguresSerializer, VariationsSerializer

MOST_LISTED = 200


def readable_portfolios() -> dict[str, str]:
    rows = Portfolio.objects.filter(status=Status.DONE).values_list("pk", "name")
    return {str(pk): f"{pk}: {name}" for pk, name in rows[:MOST_LISTED]}


def finished_runs(*, besides: Run | None = None) -> dict[int, str]:
    rows = Run.objects.filter(status=Status.DONE).exclude(pk=besides.pk if besides else 0)
    return {pk: f"{pk}: {name}" for pk, name in rows.values_list("pk", "name")[:MOST_LISTED]}


def _likely_previous(run: Run) -> int | None:
    """The latest run at an earlier date: a final one if possible, or the one most like this."""

    def likeness(other: Run) -> tuple[str, bool, int, int]:
        names = run.options.keys() | other.options.keys()
        differences = sum(run.options.get(name) != other.options.get(name) for name in names)
        return (
            other.options["date"],
            bool(other.final_at and not other.superseded_by_id),
            -differences,
            other.pk,
        )

    day = run.options.get("date") or ""
    finished = Run.objects.filter(status=Status.DONE).only("options", "final_at", "superseded_by")
    earlier = [
        other for other in finished[:MOST_LISTED] if (other.options.get("date") or day) < day
    ]
    if not earlier:
        return None
    return max(earlier, key=likeness).pk


class MethodFiguresForm(forms.Form):
    serializer = MethodFiguresSerializer

    expense_share = forms.field("Kept for expenses", "% of premium", hint="0", doubtful=1)
    zillmer = forms.field("Zillmer allowance", "% of sum", doubtful=0.2)


class VariationsForm(MethodFiguresForm):
    serializer = VariationsSerializer

    methods = forms.field("Other methods", names=METHOD_NAMES)
    interest_changes = forms.field("Change interest by", "% points", hint="-0.5, +0.5")
    mortality_shares = forms.field("Take mortality at", "% of each rate", hint="90, 110")


class PreviousForm(forms.Form):
    serializer = MovementSerializer

    previous = forms.field("Previous valuation", choices={})

    def __init__(self, data: Any, *, run: Run) -> None:
        reported = run.previous_id or (run.is_done and comparatives.of(run).previous)
        super().__init__(data, initial={"previous": reported or _likely_previous(run)})
        forms.set_choices(self, "previous", finished_runs(besides=run))


class SurplusForm(PreviousForm):
    serializer = SurplusSerializer

    surplus = forms.field("Surplus to share")
    earned_interest = interest_field("Interest earned")
