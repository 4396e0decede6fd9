"""The pages that change a person: their details, merging, parting and a mistaken death."""

from typing import Any

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from actuarial import InputError
from foundation import words
from foundation.accounts.models import User
from foundation.accounts.roles import user_of
from foundation.fields import validated
from foundation.web import forms
from foundation.web.pages import posted
from register.medical import PolicyAccess
from register.people import details, merging, story
from register.people.holdings import Holdings
from register.policies import notices
from register.views.people import searched
from underwriting.models import Case, Person
from underwriting.people import applicants, distinctions


class DetailsForm(forms.Form):
    serializer = details.PersonInputSerializer

    name = forms.field("Name")
    birth_date = forms.field("Date of birth")
    sex = forms.field("Sex", empty="Not known")
    address = forms.field("Address", lines=3)
    email = forms.field("E-mail")
    telephone = forms.field("Telephone")

    def as_request(self) -> dict[str, Any]:
        """Every field, since an empty one clears what is stored."""
        return dict(self.cleaned_data)


class ChangeForm(DetailsForm):
    serializer = details.PersonChangeSerializer

    revision = forms.field(kind=forms.hidden)

    def as_request(self) -> dict[str, Any]:
        return super().as_request() | {"revision": self.cleaned_data["revision"] or None}


class PartingForm(forms.Form):
    what = forms.choice(
        "What belongs to someone else?",
        {},
        required=True,
        error_messages={
            "required": "Choose what to part.",
            "invalid_choice": "That is no longer this person's.",
        },
    )

    def as_request(self) -> dict[str, Any]:
        field, number = self.cleaned_data["what"].split()
        return {field: number}


class WithdrawalForm(forms.Form):
    serializer = notices.WithdrawalSerializer

    comment = forms.field("Why was it a mistake?", lines=2)


def change(request: HttpRequest, pk: int) -> HttpResponse:
    person = get_object_or_404(Person, pk=pk)
    user = user_of(request)
    PolicyAccess(user).require_person(person)
    stored = {name: getattr(person, name) for name in ChangeForm.base_fields}
    form = ChangeForm(posted(request), initial=stored)
    if form.attempt(lambda data: details.update_person(user=user, person=person, data=data)):
        messages.success(request, "Saved the details.")
        return redirect("person", pk)
    is_stale = form.is_bound and request.POST.get("revision") not in (None, str(person.revision))
    if is_stale:  # The page shows what is now stored, and saving again overrides it knowingly.
        form.data = request.POST.dict() | {"revision": person.revision}
    context = {"person": person, "form": form, "is_stale": is_stale}
    return render(request, "register/person_form.html", context)


def merge(request: HttpRequest, pk: int) -> HttpResponse:
    """A search for the other person, and then what merging them would do."""
    person = get_object_or_404(Person, pk=pk)
    user = user_of(request)
    chosen = forms.given(request.POST or request.GET, ["other"])
    if not chosen:
        context = {"person": person, **searched(request, to_choose=True, besides=person)}
        return render(request, "register/person_merge_search.html", context)
    other = applicants.find(validated(merging.OtherSerializer, chosen)["other"], "other")
    if other == person:  # It has been done already, perhaps by a second click.
        return _back(request, person)
    form = forms.Form(posted(request))
    if form.attempt(lambda _: merging.merge(user=user, person=person, data=chosen)):
        messages.success(request, "Merged the two records. They can be parted again.")
        return _back(request, person)
    context = {"person": person, "other": other, "form": form, **_effects(user, person, other)}
    return render(request, "register/person_merge.html", context)


def _effects(user: User, person: Person, other: Person) -> dict[str, Any]:
    """What a merge would move and stop, or why the user cannot make it."""
    obstacle = ""
    try:
        merging.require_mergeable(user, person, other)
    except InputError as refusal:
        obstacle = refusal.messages[0]
    except PermissionDenied as refusal:
        obstacle = str(refusal)
    moving = Holdings(other)
    effects = {
        "obstacle": obstacle,
        "moving": moving,
        "filled": story.details_in_words(merging.lacking(person, other)),
        "distinction": distinctions.between(person, other).first(),
    }
    if bool(person.death_date) != bool(other.death_date):
        effects["dead"] = person if person.death_date else other
        effects["stopping"] = moving if person.death_date else Holdings(person)
    return effects


def _back(request: HttpRequest, person: Person) -> HttpResponse:
    """To the case from whose page the user came, or else to the person."""
    number = (request.POST or request.GET).get("case", "")[:15]
    if number.isdecimal() and Case.objects.filter(pk=number).exists():
        return redirect("case", int(number))
    return redirect("person", person.pk)


@require_POST
def different(request: HttpRequest, pk: int) -> HttpResponse:
    person = get_object_or_404(Person, pk=pk)
    data = forms.given(request.POST, ["other"])
    merging.tell_apart(user=user_of(request), person=person, data=data)
    messages.success(request, "Recorded that they are different people.")
    return _back(request, person)


def part(request: HttpRequest, pk: int) -> HttpResponse:
    person = get_object_or_404(Person, pk=pk)
    user = user_of(request)
    form = PartingForm(posted(request), initial=forms.given(request.GET, ["what"]))
    parts = _parts_of(person)
    forms.set_choices(form, "what", {"": "Choose…", **parts})
    if other := form.attempt(lambda data: merging.part(user=user, person=person, data=data)):
        messages.success(request, f"Parted this person from person {pk}. Check their details.")
        return redirect("person", other.pk)
    context = {"person": person, "form": form, "has_parts": bool(parts)}
    return render(request, "register/person_part.html", context)


def _parts_of(person: Person) -> dict[str, str]:
    """Each merged record, and each case or policy unless it is all that the person has."""
    holdings = Holdings(person)
    duplicates = {
        f"duplicate {duplicate.pk}": f"The merged record of {duplicate}, with all that it brought"
        for duplicate in person.duplicates.all()
    }
    if not holdings.can_be_split:
        return duplicates
    business = {
        f"case {case.pk}": f"Case {case}: {case.applicant}, {words.money(case.sum_assured)}"
        for case in holdings.cases
    }
    for policy in (held.policy for held in holdings.policies):
        if not policy.case_id:
            business[f"policy {policy.pk}"] = f"Policy {policy}: {words.money(policy.sum_assured)}"
    return duplicates | business


def withdraw_death(request: HttpRequest, pk: int) -> HttpResponse:
    person = get_object_or_404(Person, pk=pk)
    user = user_of(request)
    if not person.death_date:
        return redirect("person", pk)
    form = WithdrawalForm(posted(request))
    if form.attempt(lambda data: notices.withdraw(user=user, person=person, data=data)):
        messages.success(request, "Withdrew the notice of death.")
        return redirect("person", pk)
    context = {
        "person": person,
        "form": form,
        "policy": notices.first_with_notice(person),
        "decided": notices.decided(person),
    }
    return render(request, "register/person_withdraw_death.html", context)
