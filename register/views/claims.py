"""The list of claims, and a claim's own page."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render

from foundation.accounts.roles import user_of
from foundation.web import forms
from foundation.web.pages import page_of, posted, require_valid
from register.claims import details, evidence, forecast, listing, payees, steps
from register.medical import PolicyAccess
from register.models import Claim, ClosedReferral, PolicyEvent
from register.policies import claim_amounts, claim_steps, misstatement, sequence
from register.policies.kinds import KINDS
from register.policies.timeline import Timeline
from register.views import referrals
from register.views.shares_form import SharesForm
from terms.history import DEATH, NOTICE
from terms.money.claims import CAUSES
from terms.status import ClaimStatus
from underwriting.cases import documents
from underwriting.models import Document


class CauseForm(forms.Form):
    serializer = details.ClaimChangeSerializer

    cause = forms.field("Cause of death", names=CAUSES, empty="Not known yet", required=True)


class EvidenceForm(forms.Form):
    serializer = documents.EvidenceSerializer

    file = forms.field(
        "Add a file, such as the death certificate",
        help_text=f"{documents.TYPES_IN_WORDS}, of at most {documents.LARGEST_MB} MB.",
    )


class PayeesForm(SharesForm):
    serializer = details.ClaimChangeSerializer
    shares_name = "payees"


def claim_list(request: HttpRequest) -> HttpResponse:
    filters = listing.ClaimFilter(request.GET, listing.claims())
    require_valid(filters)
    page = page_of(request, filters.qs)
    access = PolicyAccess(user_of(request))
    context = {
        "filter": filters.form,
        "page": page,
        "claims": [access.claim(claim) for claim in page],
        "is_filtered": any(filters.form.cleaned_data.values()),
    }
    return render(request, "register/claims.html", context)


def claim_page(request: HttpRequest, pk: int) -> HttpResponse:
    claim = get_object_or_404(listing.claims(), pk=pk)
    user = user_of(request)
    access = PolicyAccess(user)
    timeline = Timeline(claim.policy)
    shown = access.claim(claim)

    def change(data: Any) -> Claim:
        return details.update_claim(user=user, claim=claim, data=data)

    cause_form = CauseForm(_posted_by(request, "set_cause"), initial={"cause": shown.cause})
    forms.set_choices(cause_form, "cause", {"": "Not known yet", **claim_steps.causes(timeline)})
    evidence_form = EvidenceForm(_posted_by(request, "attach"), request.FILES or None)
    if "estate" in request.POST and not claim.payees:
        change({"payees": [payees.estate(claim.policy)]})
        messages.success(request, "Named the estate as the payee.")
    elif cause_form.attempt(change):
        messages.success(request, "Saved the cause.")
    elif evidence_form.attempt(lambda data: evidence.attach(user=user, claim=claim, data=data)):
        messages.success(request, "Attached the evidence.")
    else:
        context = {
            "claim": shown,
            "policy": claim.policy,
            "person": claim.policy.person,
            "cause": CAUSES.get(shown.cause),
            "cause_form": cause_form,
            "evidence_form": evidence_form,
            **_standing(claim, timeline, access),
            **_parties(claim, access),
            **_history(timeline, access),
            **referrals.card(timeline, access),
        }
        context["exclusions"] = access.exclusions(claim.policy, approving=context["approving"])
        return render(request, "register/claim.html", context)
    return redirect("claim", pk)


def _posted_by(request: HttpRequest, button: str) -> Any:
    """What to bind one of the page's forms to."""
    return request.POST if button in request.POST else None


def _standing(claim: Claim, timeline: Timeline, access: PolicyAccess) -> dict[str, Any]:
    """The working of the claim's amount, what to beware of, and what can be done next."""
    if not timeline.has_claim:
        return {"withheld": not access.sees_claim(claim.policy)}
    is_undecided = claim.status == ClaimStatus.NOTIFIED
    sees_claim = access.sees_claim(claim.policy)
    taken = [access.event(event) for event in _from_the_death(timeline.events)]
    working = []
    if not is_undecided:
        working = [line for event in taken for line in event.figures["working"]]
    elif sees_claim:
        expected = claim_amounts.expected(timeline, claim.death_date, claim.cause)
        working = expected.working if expected else []
    return {
        "withheld": not sees_claim,
        "working": working,
        "warnings": list(dict.fromkeys(_warnings_of(taken))),
        "misstated": is_undecided and misstatement.misstated(timeline),
        "steps": steps.next_steps(timeline),
        "corrections": [(name, KINDS[name].label) for name in sequence.corrections(timeline)],
    }


def _warnings_of(events: list[PolicyEvent]) -> list[str]:
    return [line for event in events for line in event.figures.get("warnings", [])]


def _from_the_death(events: Any) -> list[PolicyEvent]:
    """The events from the first word of a death onwards."""
    for place, event in enumerate(events):
        if event.kind in (NOTICE, DEATH):
            return list(events[place:])
    return []


def _parties(claim: Claim, access: PolicyAccess) -> dict[str, Any]:
    """The payees and the evidence, and the rest of the life's claims."""
    policy = claim.policy
    papers = _evidence_on(claim, access)
    others = listing.standing_for(policy.person_id).exclude(pk=claim.pk)
    is_unsettled = claim.status not in (ClaimStatus.PAID, ClaimStatus.WITHDRAWN)
    return {
        "payees": payees.with_amounts(claim, claim.amount),
        "estate": payees.estate(policy)["name"].removeprefix("The "),
        "may_name_payees": is_unsettled and not policy.erased_at,
        "evidence": [(paper, evidence.may_remove(access.user, claim, paper)) for paper in papers],
        "others": [access.claim(other) for other in others],
        "other_evidence": [
            (other, paper) for other in others for paper in _evidence_on(other, access)
        ],
        "left_out": forecast.living_matches(policy.person) if policy.person else [],
    }


def _evidence_on(claim: Claim, access: PolicyAccess) -> list[Document]:
    return list(evidence.shown(access, claim).filter(kind=Document.Kind.EVIDENCE))


def _history(timeline: Timeline, access: PolicyAccess) -> dict[str, Any]:
    last = timeline.last_event
    recorded = _from_the_death(timeline.all_events)
    closed = [
        referral
        for referral in access.closed_referrals(timeline.policy)
        if recorded and referral.closed_at > recorded[0].recorded_at
    ]
    return {
        "history": [
            (access.event(event), bool(event.reverses_id) or event in timeline.events)
            for event in reversed(recorded)
        ],
        "last": last if timeline.has_claim else None,
        "may_reverse": last and steps.can_be_reversed(timeline) and access.may_reverse(last),
        "closed_referrals": closed,
        "sent_back": _sent_back(closed, recorded),
    }


def _sent_back(closed: list[ClosedReferral], recorded: list[PolicyEvent]) -> ClosedReferral | None:
    """The referral that an approver has sent back, if that is the last thing to have happened."""
    latest = max(closed, key=lambda referral: referral.closed_at, default=None)
    if latest is None or latest.closed_at < recorded[-1].recorded_at:
        return None
    return latest if latest.outcome == ClosedReferral.Outcome.REFUSED else None


def name_payees(request: HttpRequest, pk: int) -> HttpResponse:
    claim = get_object_or_404(Claim, pk=pk)
    user = user_of(request)
    shown = PolicyAccess(user).claim(claim)
    form = PayeesForm(posted(request), shares=shown.payees)
    if form.attempt(lambda data: details.update_claim(user=user, claim=claim, data=data)):
        messages.success(request, "Saved the payees.")
        return redirect("claim", pk)
    return render(request, "register/claim_payees.html", {"claim": shown, "form": form})


def document(request: HttpRequest, pk: int, number: int) -> HttpResponseBase:
    claim = get_object_or_404(Claim, pk=pk)
    saved = get_object_or_404(claim.documents, pk=number)
    if request.method != "POST":
        return evidence.as_download(user_of(request), claim, saved)
    evidence.remove(user=user_of(request), claim=claim, document=saved)
    messages.success(request, "Removed the evidence.")
    return redirect("claim", pk)
