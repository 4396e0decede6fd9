"""The register's list, and a policy's own page."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone

from foundation.accounts.roles import ACTUARIES, only, user_of
from foundation.web import forms
from foundation.web.pages import page_of, posted, require_valid
from register import documents as papers
from register import letters
from register.claims import uncovered
from register.medical import PolicyAccess
from register.models import Policy
from register.policies import listing, sequence
from register.policies.export import as_download
from register.policies.kinds import KINDS
from register.policies.timeline import REVERSAL, Timeline
from register.policies.today import position
from register.views import referrals
from terms import days, wording
from terms.history import DEATH, VOIDING
from terms.money import grace
from terms.names import EACH_PAYMENT
from terms.status import PolicyStatus
from underwriting.cases import documents
from underwriting.letters import marks

# A state that lasts is "since" a day. These came about "on" one.
_HAPPENED = {
    PolicyStatus.DIED: "The life died on",
    PolicyStatus.DUE: "Maturity fell due on",
    **{
        status: f"{status.label} on"
        for status in (
            PolicyStatus.SURRENDERED,
            PolicyStatus.MATURED,
            PolicyStatus.CANCELLED,
            PolicyStatus.TERMINATED,
            PolicyStatus.EXPIRED,
        )
    },
}


class ReminderForm(forms.Form):
    serializer = listing.ReminderSerializer

    review_on = forms.field("Review the rating on")

    def as_request(self) -> dict[str, object]:
        return self.cleaned_data


def policy_list(request: HttpRequest) -> HttpResponse:
    filters = listing.PolicyFilter(request.GET, listing.policies())
    require_valid(filters)
    page = page_of(request, filters.qs.values_list("pk", flat=True))
    shown = list(listing.policies().filter(pk__in=list(page)))
    context = {
        "filter": filters.form,
        "page": page,
        "rows": [(policy, listing.state_of(policy), listing.claim_of(policy)) for policy in shown],
        "voided": listing.voided_among(shown),
        "is_filtered": any(filters.form.cleaned_data.values()),
    }
    return render(request, "register/policies.html", context)


@only(ACTUARIES)
def export(request: HttpRequest) -> HttpResponseBase:
    return as_download(forms.given(request.POST or request.GET, ["date", "recorded_by"]))


def policy_page(request: HttpRequest, pk: int) -> HttpResponse:
    policy = get_object_or_404(Policy, pk=pk)
    user = user_of(request)
    form = ReminderForm(posted(request), initial={"review_on": policy.review_on})
    if form.attempt(lambda data: listing.set_review(user=user, policy=policy, data=data)):
        messages.success(request, "Saved the date of the review.")
        return redirect("policy", pk)
    timeline = Timeline(policy)
    access = PolicyAccess(user)
    context = {
        "policy": policy,
        "withheld": not access.sees(policy.case),
        "obstacle": letters.obstacle(policy),
        "with_letters": letters.events_with_letters(timeline, access),
        "documents": [(paper, marks.mark_of(paper)) for paper in access.policy_documents(policy)],
        "form": form,
        **_today(timeline),
        **_death(timeline),
        **_events(timeline, access),
        **_referrals(timeline, access),
    }
    return render(request, "register/policy.html", context)


def _today(timeline: Timeline) -> dict[str, Any]:
    """How the policy stands today, and what it would pay."""
    today = timezone.localdate()
    history = timeline.history
    state = history.on(today)
    now = position(timeline, today)
    return {
        "today": today,
        "now": now,
        "state": state.status,
        "is_voided": bool(timeline.latest_of(VOIDING)),
        "grace_until": grace.is_within(history, today) and grace.last_day(history, state.since),
        "state_since": _HAPPENED.get(state.status, f"{state.status.label.capitalize()} since"),
        "is_undated": history.is_undated(state) or timeline.was_converted_in_file(today),
        "other_benefits": wording.other_benefits(state.contract),
        "last_day": now.ends_on and days.eve_of(now.ends_on),
        "each_payment": EACH_PAYMENT[history.payments.frequency],
    }


def _death(timeline: Timeline) -> dict[str, Any]:
    """The person's death, with the claim for it, or else with why there is none."""
    died_on = sequence.died_on(timeline)
    if timeline.has_claim:
        return {"died_on": timeline.death_date, "claim": listing.claim_of(timeline.policy)}
    if died_on is None or timeline.policy.opening_status == PolicyStatus.DIED:
        return {"died_on": died_on}
    return {
        "died_on": died_on,
        "why_no_claim": uncovered.reason(timeline, died_on),
        "left_to_do": uncovered.left_to_do(timeline, died_on),
    }


def _events(timeline: Timeline, access: PolicyAccess) -> dict[str, Any]:
    """The events so far, as the user is shown them, and those that the user could record next."""
    shown = {event.pk: access.event(event) for event in timeline.all_events}
    reversed_ids = {event.reverses_id for event in timeline.all_events}
    last = timeline.last_event
    return {
        "kinds": [
            (name, KINDS[name].label)
            for name in sequence.ordinary(timeline)
            if name not in (REVERSAL, DEATH)
        ],
        "corrections": [(name, KINDS[name].label) for name in sequence.corrections(timeline)],
        "timeline": [
            (shown[event.pk], event in timeline.events, event.pk in reversed_ids)
            for event in reversed(timeline.all_events)
        ],
        "last": last and shown[last.pk],
        "may_reverse": last and access.may_reverse(last),
    }


def _referrals(timeline: Timeline, access: PolicyAccess) -> dict[str, Any]:
    """Any referral that waits, and those closed. Its approver is also shown the exclusions."""
    policy = timeline.policy
    card = referrals.card(timeline, access)
    return {
        **card,
        "closed_referrals": access.closed_referrals(policy),
        "exclusions": access.exclusions(policy, approving=card["approving"]),
    }


def schedule(request: HttpRequest, pk: int) -> HttpResponseBase:
    policy = get_object_or_404(Policy, pk=pk)
    return documents.as_download(letters.schedule(user=user_of(request), policy=policy))


def endorsement(request: HttpRequest, pk: int, number: int) -> HttpResponseBase:
    policy = get_object_or_404(Policy, pk=pk)
    return documents.as_download(
        letters.endorsement(user=user_of(request), policy=policy, number=number)
    )


def document(request: HttpRequest, pk: int, number: int) -> HttpResponseBase:
    policy = get_object_or_404(Policy, pk=pk)
    return papers.as_download(user_of(request), get_object_or_404(policy.documents, pk=number))
