"""What to look at in the demonstration office."""

from typing import NamedTuple

from django.urls import reverse

from experience.models import Study
from foundation.accounts.models import User
from lienbook.demonstration.models import Demonstration
from projections.models import ProjectionRun
from valuation.models import Run


class Sight(NamedTuple):
    title: str
    about: str
    address: str


# The name of its id in `Demonstration.made`, its route, and its words.
_UNDERWRITING = (
    ("draft", "case", "A case with three offers", "An extra premium, a debt and a mix."),
    ("claim", "policy", "A death claim", "The debt is taken off the sum assured."),
    ("person", "person", "A person who has died", "One claim is paid, and one is yours to decide."),
    ("lifted", "policy", "A lifted debt", "The policy's terms, before and after."),
)
_ACTUARIAL = {
    Run: ("later", "run", "The last year-end valuation", "Its report has the year's movement."),
    ProjectionRun: ("projection", "projection", "A projection", "The same policies' cash flows."),
    Study: ("study", "study", "An experience study", "One impairment is under-rated on purpose."),
}


def sights(job: Demonstration, user: User) -> list[Sight]:
    """The sights that the user may open, and that nobody has deleted."""
    if not job.is_done:
        return []
    stops = [
        stop for stop in _UNDERWRITING if stop[0] in job.made
    ]  # An earlier release made fewer.
    if user.is_actuary:
        remaining = {(type(calculation), calculation.pk) for calculation in job.calculations()}
        for model, stop in _ACTUARIAL.items():
            if (model, job.made[stop[0]]) in remaining:
                stops.append(stop)
    return [
        Sight(title, about, reverse(route, args=[job.made[name]]))
        for name, route, title, about in stops
    ]
