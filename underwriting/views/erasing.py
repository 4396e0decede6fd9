"""The page that erases a case, and the search of the batches that any such page shows."""

from collections.abc import Callable
from functools import partial

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from foundation.accounts.roles import ADMINS, only, user_of
from underwriting import erasure, issued_policies
from underwriting.cases.editing import made_reference
from underwriting.models import BatchSearch, Case


@only(ADMINS)
def erase(request: HttpRequest, pk: int) -> HttpResponse:
    case = get_object_or_404(Case, pk=pk)
    others = erasure.other_cases(case)
    if request.method != "POST":
        context = {
            "case": case,
            "policy": issued_policies.register().policy_of(case),
            "new_reference": made_reference(case),
            "others": others,
            "search": search_to_show(request, start=partial(erasure.start_search, case)),
        }
        return render(request, "underwriting/erase.html", context)
    data = {"replace_reference": "replace_reference" in request.POST}
    erasure.erase_case(user=user_of(request), case=case, data=data)
    messages.success(request, "Erased the applicant's personal details.")
    if others:  # With the name gone, nothing else leads to them.
        references = ", ".join(other.reference for other in others)
        messages.warning(
            request, f"These may be the same person's, and are not erased: {references}."
        )
    return redirect("case", pk)


def search_to_show(
    request: HttpRequest, *, start: Callable[[], BatchSearch | None]
) -> BatchSearch | None:
    """The search that an open page is polling, or else a new one."""
    number = request.GET.get("search", "")
    if request.htmx and number.isdecimal():  # type: ignore[attr-defined]
        return BatchSearch.objects.filter(pk=number).first() or start()
    return start()
