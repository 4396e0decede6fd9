"""The one page that erases a person, whether it is reached from them, a case or a policy."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from foundation.accounts.roles import ADMINS, only, user_of
from register import erasure
from register.claims.listing import IS_OPEN
from register.models import Claim, Policy
from underwriting.models import BatchSearch, Case, Person


@only(ADMINS)
def erase_person(request: HttpRequest, pk: int) -> HttpResponse:
    person = get_object_or_404(Person, pk=pk).survivor()
    return _page(request, person, back=reverse("person", args=[person.pk]))


@only(ADMINS)
def erase_case(request: HttpRequest, pk: int) -> HttpResponse:
    return _page(request, get_object_or_404(Case, pk=pk), back=reverse("case", args=[pk]))


@only(ADMINS)
def erase_policy(request: HttpRequest, pk: int) -> HttpResponse:
    policy = get_object_or_404(Policy, pk=pk)
    if request.method != "POST" and policy.case_id:
        return redirect("erase", policy.case_id)
    return _page(request, policy, back=reverse("policy", args=[pk]))


def _page(request: HttpRequest, subject: erasure.Subject, *, back: str) -> HttpResponse:
    scope = erasure.scope_of(subject)
    near = scope.near_matches()
    if request.method == "POST":
        data = {"replace_reference": "replace_reference" in request.POST}
        erasure.erase(user=user_of(request), subject=subject, data=data)
        messages.success(request, "Erased the personal details.")
        if near:  # With the name gone, nothing else leads to them.
            others = "; ".join(map(_by_references, near))
            messages.warning(
                request, f"These may be the same person, and are not erased: {others}."
            )
        return redirect(back)
    claims = Claim.objects.filter(policy__in=scope.policies).select_related("policy")
    context = {
        "subject": subject,
        "back": back,
        "scope": scope,
        "erased_at": (scope.person or subject).erased_at,
        "open_claims": claims.filter(IS_OPEN),
        "near": near,
        "search": _search_to_show(request, subject),
    }
    return render(request, "register/erase.html", context)


def _by_references(person: Person) -> str:
    references = ", ".join(person.cases.values_list("reference", flat=True))
    return f"person {person.pk} ({references})" if references else f"person {person.pk}"


def _search_to_show(request: HttpRequest, subject: erasure.Subject) -> BatchSearch | None:
    """The search that an open page is polling, or else a new one."""
    number = request.GET.get("search", "")
    is_polling = request.htmx and number.isdecimal()  # type: ignore[attr-defined]
    if is_polling and (search := BatchSearch.objects.filter(pk=number).first()):
        return search
    return erasure.start_search(subject)
