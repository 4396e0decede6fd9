"""The search for people, and a person's own page."""

from typing import Any

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.db.models import Count
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from foundation.accounts.models import User
from foundation.accounts.roles import user_of
from foundation.web.pages import page_of
from register.medical import PolicyAccess
from register.models import Policy
from register.people import finding, story
from register.people.holdings import Holdings
from underwriting.models import Case, Person
from underwriting.people import matches


def people_list(request: HttpRequest) -> HttpResponse:
    return render(request, "register/people.html", searched(request))


def searched(
    request: HttpRequest, *, to_choose: bool = False, besides: Person | None = None
) -> dict[str, Any]:
    """What ``register/people_search.html`` shows: the search, and a page of those it finds."""
    rows = finding.people()
    if to_choose:
        rows = rows.filter(erased_at=None)
    if besides:
        rows = rows.exclude(pk=besides.pk)
    search = finding.PersonFilter(request.GET, rows)
    rows = search.qs if search.is_valid() else rows.none()
    page = page_of(request, rows.values_list("pk", flat=True))
    shown = list(Person.objects.filter(pk__in=list(page)))
    cases = _counts(Case, shown)
    policies = _counts(Policy, shown)
    return {
        "filter": search.form,
        "page": page,
        "rows": [(person, cases.get(person.pk), policies.get(person.pk)) for person in shown],
        "is_filtered": any(request.GET.get(name) for name in search.filters),
    }


def _counts(model: type[Case] | type[Policy], people: list[Person]) -> dict[int | None, int]:
    rows = model.objects.filter(person__in=people).order_by()
    return dict(rows.values_list("person").annotate(Count("pk")))


def person_page(request: HttpRequest, pk: int) -> HttpResponse:
    person = get_object_or_404(Person, pk=pk)
    if person.merged_into_id:
        messages.info(request, f"Person {pk} has been merged into this one.")
        return redirect("person", person.survivor().pk)
    user = user_of(request)
    context = {
        "person": person,
        "may_change": _may_change(user, person),
        "holdings": Holdings(person),
        "matches": matches.of(person, user),
        "duplicates": list(person.duplicates.all()),
        "story": story.told(person),
    }
    return render(request, "register/person.html", context)


def _may_change(user: User, person: Person) -> bool:
    try:
        PolicyAccess(user).require_person(person)
    except PermissionDenied:
        return False
    return not person.erased_at
