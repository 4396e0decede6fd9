"""The pages that name those on a policy: its life assured, its owner and its beneficiaries."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from foundation.accounts.roles import user_of
from foundation.fields import validated
from foundation.web import forms
from foundation.web.pages import posted
from register.models import Policy
from register.people import naming
from register.people.holdings import Holdings
from register.policies import interests
from register.views.people import searched
from register.views.people_editing import DetailsForm
from register.views.shares_form import SharesForm
from underwriting.people import applicants


class InterestsForm(SharesForm):
    serializer = interests.InterestsSerializer
    shares_name = "beneficiaries"

    owner_name = forms.field("Owner's name", source="policyholder.name")
    owner_relationship = forms.field("Relationship", source="policyholder.relationship")
    owner_address = forms.field("Owner's address", source="policyholder.address", lines=2)
    revision = forms.field(kind=forms.hidden)

    def as_request(self) -> dict[str, Any]:
        return {"policyholder": None} | super().as_request()


def owner_and_beneficiaries(request: HttpRequest, pk: int) -> HttpResponse:
    policy = get_object_or_404(Policy, pk=pk)
    user = user_of(request)
    form = InterestsForm(posted(request), shares=policy.beneficiaries or [])
    if request.method != "POST":
        form.fill({"policyholder": policy.policyholder, "revision": policy.revision})
    if form.attempt(lambda data: interests.set_interests(user=user, policy=policy, data=data)):
        messages.success(request, "Saved the owner and beneficiaries.")
        return redirect("policy", pk)
    is_stale = form.is_bound and request.POST.get("revision") not in (None, str(policy.revision))
    if is_stale:  # The page shows what is now stored, and saving again overrides it knowingly.
        form.data = request.POST.dict() | {"revision": policy.revision}
    context = {
        "policy": policy,
        "form": form,
        "is_stale": is_stale,
        "obstacle": interests.obstacle(policy),
    }
    return render(request, "register/policy_interests.html", context)


def name_life(request: HttpRequest, pk: int) -> HttpResponse:
    """The details of a nameless policy's life, and a search for someone who is on record."""
    policy = get_object_or_404(Policy, pk=pk)
    user = user_of(request)
    if naming.obstacle(policy):
        return redirect("policy", pk)
    if chosen := forms.given(request.POST or request.GET, ["person"]):
        return _link(request, policy, chosen)
    known = {"sex": policy.terms.get("sex")}
    if policy.person:
        known = {name: getattr(policy.person, name) for name in DetailsForm.base_fields}
    form = DetailsForm(posted(request), initial=known)
    if person := form.attempt(lambda data: naming.name_life(user=user, policy=policy, data=data)):
        messages.success(request, f"Named the life assured of policy {policy}.")
        return redirect("person", person.pk)
    context = {"policy": policy, "form": form, **searched(request, to_choose=True)}
    return render(request, "register/policy_life.html", context)


def _link(request: HttpRequest, policy: Policy, chosen: dict[str, Any]) -> HttpResponse:
    person = applicants.find(validated(naming.LifeSerializer, chosen)["person"], "person")
    user = user_of(request)
    form = forms.Form(posted(request))
    if form.attempt(lambda _: naming.name_life(user=user, policy=policy, data=chosen)):
        messages.success(request, f"Policy {policy} is now this person's.")
        return redirect("person", person.pk)
    policy.refresh_from_db()
    context = {"policy": policy, "person": person, "form": form, "stopping": Holdings(person)}
    return render(request, "register/policy_link.html", context)
