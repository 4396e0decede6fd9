"""A case's own page."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from foundation.accounts.models import User
from foundation.accounts.roles import user_of
from foundation.web import forms
from underwriting import issued_policies
from underwriting.authority import rule
from underwriting.authority.cases import Authority
from underwriting.authority.medical import WITHHELD, MedicalAccess
from underwriting.cases import comparison, documents, impairments, offers, story, workflow
from underwriting.letters import cases as letters
from underwriting.letters import marks
from underwriting.models import Case, Document, Event, Offer
from underwriting.people import matches
from underwriting.quoting.answers import Quote
from underwriting.views import referring
from underwriting.views.offer_form import OfferForm
from underwriting.views.offers import COLOURS, compared

_FORWARD = ("offer", "refer", "approve", "accept")
# The fields that each step reads. They share one form.
_STEP_FIELDS = {
    "accept": ["offer", "start_date"],
    "refer": ["to"],
    "postpone": ["until"],
    "approve": ["shown"],
}


class StepForm(forms.Form):
    serializer = workflow.StepInputSerializer

    step = forms.field(kind=forms.hidden)
    revision = forms.field(kind=forms.hidden)
    shown = forms.field(kind=forms.hidden)
    offer = forms.field("The client accepted", choices={})
    start_date = forms.field("Cover starts")
    to = referring.ApproverField()
    until = forms.field("If postponed, look again on")
    comment = forms.field("Comment")

    def as_request(self) -> dict[str, Any]:
        own = _STEP_FIELDS.get(self.cleaned_data["step"], [])
        return forms.given(self.cleaned_data, ["step", "revision", "comment", *own])


class AssignForm(forms.Form):
    serializer = workflow.AssignSerializer

    owner = forms.field("Underwriter", choices={})


class EvidenceForm(forms.Form):
    serializer = documents.EvidenceSerializer

    file = forms.field(
        "Add evidence",
        help_text=f"{documents.TYPES_IN_WORDS}, up to {documents.LARGEST_MB} MB.",
        error_messages={"required": "Choose a file."},
    )


def case_page(request: HttpRequest, pk: int) -> HttpResponse:
    case = get_object_or_404(Case, pk=pk)
    user = user_of(request)
    reader = MedicalAccess(user)
    if request.POST:
        reader.require(case)

    def sent(name: str) -> Any:
        return request.POST if name in request.POST else None

    quotes = {offer: offers.quote_of(offer) for offer in case.current_offers}
    names = comparison.names({offer.number: quote for offer, quote in quotes.items()})
    authority = Authority(case)
    step_form = _step_form(sent("step"), user, authority, names)
    offer_form = OfferForm(
        sent("kind"),
        conditions=case.product.latest().conditions,
        initial={"debt_term": case.term or "expectation"},
    )
    assign_form = AssignForm(sent("owner"), initial={"owner": case.owner.username})
    people = User.objects.filter(is_active=True)
    forms.set_choices(assign_form, "owner", {person.username: str(person) for person in people})
    evidence_form = EvidenceForm(sent("attach"), request.FILES if sent("attach") else None)
    for form, action, done in (
        (step_form, _take_step, "The case is now {status}."),
        (offer_form, offers.add_offer, "Saved the offer."),
        (assign_form, workflow.assign, "{owner} has the case now."),
        (evidence_form, documents.attach, "Attached the evidence."),
    ):
        if form.attempt(lambda data, action=action: action(user=user, case=case, data=data)):  # type: ignore[misc]
            status = case.get_status_display().lower().replace("draft", "a draft")
            messages.success(request, done.format(status=status, owner=case.owner))
            return redirect("case", pk)
    authority = Authority(case)  # A refused step may have found something new.
    if step_form.is_bound:
        step_form.data = request.POST.dict() | {"revision": case.revision}
    events = reader.history(case)[::-1]
    withheld = "" if reader.sees(case) else WITHHELD
    case = reader.case(case)
    person = case.life_assured
    is_live_draft = case.status == Case.Status.DRAFT and not person.death_date
    context = {
        "case": case,
        "person": person,
        "may_change": not withheld,
        "may_change_offers": is_live_draft and not withheld,
        "is_ended_by_death": case.is_open and bool(person.death_date),
        "policy": issued_policies.register().policy_of(case),
        "withheld": withheld,
        "may_reassign": reader.may_reassign(case),
        "step_form": step_form,
        "offer_form": offer_form,
        "assign_form": assign_form,
        "evidence_form": evidence_form,
        "warnings": offers.warnings(case),
        "should_quote_again": offers.should_quote_again(case),
        "matches": [match for match in matches.of(person, user) if not match.is_settled],
        "other_cases": person.cases.exclude(pk=pk).only("reference", "status", "person"),
        "impairments": [(row, impairments.describe(row, in_full=True)) for row in case.impairments],
        "documents": [
            (document, marks.mark_of(document), documents.may_remove(user, document))
            for document in reader.documents(case)
        ],
        "letter": letters.kind_of(case),
        "letter_obstacle": letters.obstacle(case),
        "story": told(events),
        **_next_step(user, authority, events, has_offers=bool(quotes)),
    }
    if quotes:
        context |= _offers(user, case, quotes, names)
    return render(request, "underwriting/case.html", context)


def _take_step(*, user: User, case: Case, data: dict[str, Any]) -> Case:
    if case.status == Case.Status.REFERRED and data.get("step") in workflow.TURNING_DOWN:
        referring.require_comment(user, case.referred_by, data)
    return workflow.take_step(user=user, case=case, data=data)


def told(events: list[Event]) -> list[tuple[Event, str, list[str]]]:
    """Each event of a case's history, with its headline and its details."""
    return [(event, story.headline(event), story.details(event)) for event in events]


def _step_form(data: Any, user: User, authority: Authority, names: dict[int, str]) -> StepForm:
    case = authority.case
    form = StepForm(data, initial={"revision": case.revision, "start_date": case.start_date})
    options = comparison.options(names)
    numbered = {
        n: f"{options.get(n, 'The offer')}: {name} (offer {n})" for n, name in names.items()
    }
    unchosen = {"": "Choose…"} if len(names) > 1 else {}
    forms.set_choices(form, "offer", unchosen | numbered)
    if case.status == Case.Status.DRAFT:
        referring.offer_approvers(form, authority.if_referred_by(user))
    return form


def _next_step(
    user: User, authority: Authority, events: list[Event], *, has_offers: bool
) -> dict[str, Any]:
    """What the page says of where the case stands, and the steps that the user can take."""
    case = authority.case
    allowed = workflow.next_steps(user, authority)
    steps = [(name, workflow.STEPS[name].label) for name in allowed]
    moved = next((event for event in events if "status" in event.changes), None)
    is_stopped = bool(authority.to_go_on(user))
    last_days = [offer.expires_on for offer in case.current_offers if offer.expires_on]
    # Only a user with no limits can record the acceptance of an offer that has run out.
    is_too_late = rule.has_limits(user) and all(offer.has_expired for offer in case.current_offers)
    in_front = []
    if "approve" in allowed:
        in_front = ["reopen", "decline"]
    elif is_stopped:
        in_front = ["reopen"]
    return {
        "authority": authority,
        "forward": [
            step for step in steps if step[0] in _FORWARD and has_offers and not is_too_late
        ],
        "other_steps": [step for step in steps if step[0] not in _FORWARD],
        "reasons": rule.listed(authority.reasons(user)) if case.status == "draft" else "",
        "news": rule.listed([concern.reason for concern in authority.news]),
        "is_stopped": is_stopped,
        "in_front": in_front,
        "is_approver": "approve" in allowed,
        "card": _card(user, authority, events) if case.status == Case.Status.REFERRED else None,
        "sent_back": moved if moved and _is_sent_back(moved, user) else None,
        "open_until": min(last_days, default=None),
        "expired_on": offers.expired_on(case),
        "decision": next((event for event in events if event.action == case.status), None),
    }


def _card(user: User, authority: Authority, events: list[Event]) -> referring.Card:
    referral = next((event for event in events if event.action == Case.Status.REFERRED), None)
    if referral is None:
        return referring.Card(authority.referred, user, authority.case.updated_at, "")
    return referring.Card(authority.referred, user, referral.at, referral.comment)


def _is_sent_back(event: Event, user: User) -> bool:
    return event.action == "reopened" and bool(event.comment or event.user_id != user.pk)


def _offers(
    user: User, case: Case, quotes: dict[Offer, Quote], names: dict[int, str]
) -> dict[str, Any]:
    for_life = case.plan == "whole_life" and not case.premium_term
    colours = {offer: (offer.number - 1) % COLOURS for offer in quotes}
    titles = {offer: f"{offer.number}. {names[offer.number]}" for offer in quotes}
    suggested = offers.suggestion(case) if case.status == Case.Status.DRAFT else None
    options = comparison.options(names) if letters.kind_of(case) == Document.Kind.OFFER else {}
    return {
        "offers": [
            (offer, quote, names[offer.number], colours[offer], options.get(offer.number))
            for offer, quote in quotes.items()
        ],
        "first": next(iter(quotes.values())),
        "lines": comparison.for_the_desk(list(quotes.values()), for_life=for_life),
        **compared(
            {titles[offer]: quote for offer, quote in quotes.items()},
            colours={titles[offer]: colour for offer, colour in colours.items()},
            suggested=suggested,
            user=user,
        ),
    }
