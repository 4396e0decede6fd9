"""The page on which an event is worked out, and then saved as it was shown."""

from typing import Any

from django.forms import BoundField
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone

from foundation.accounts.roles import user_of
from foundation.web import forms
from foundation.web.pages import posted
from register.models import Policy
from register.policies import events, misstatement
from register.policies.claim_steps import causes, exclusions
from register.policies.kinds import KINDS
from register.policies.timeline import REVERSAL, Timeline
from register.policies.today import position
from register.views.confirming import Confirmation
from terms import days
from terms.history import CORRECTION, PAYMENT, VOIDING
from terms.money import claims, instalments, receipts
from terms.money.review import WAYS_TO_PAY, effective_duration
from terms.status import PolicyStatus
from underwriting.inputs.form_fields import RATING, RatingForm
from underwriting.views import referring

_DATES = {
    "death": "Date of death",
    "lapse": "First day without cover",
    "maturity": "Paid on",
    "change": "At the first anniversary from",
}
_REFUNDS = {"yes": "Refund them", "no": "Keep them"}
_FIRST = ("date", "cause", "reason", "refund", "amount", "reference", "unpaid_from", "keep", "pay")
_TRUE_LIFE = ("birth_date", "age", "sex", "sum_assured")


class EventForm(RatingForm):
    serializer = events.EventInputSerializer

    date = forms.field("Date", required=True)
    cause = forms.field("Cause", names=claims.CAUSES)
    amount = forms.field("Amount", hint="worked out", help_text="Only if the office has fixed one.")
    reason = forms.field("Reason", lines=3, help_text="The letter to the client states it.")
    refund = forms.field("The premiums paid", choices=_REFUNDS, empty="Choose")
    reference = forms.field("Reference of the payment")
    unpaid_from = forms.field("First premium not paid", help_text="Only if one was overdue.")
    birth_date = forms.field("True date of birth")
    age = forms.field("or true age at the start", "years")
    sex = forms.field("True sex", empty="As it is")
    sum_assured = forms.field("New sum assured")
    keep = forms.field("Keep", "% of the debt", hint="100", doubtful=1.01, help_text="0 lifts it.")
    pay = forms.field("Paid for", names=WAYS_TO_PAY)
    rerated = forms.tick("The rating has changed")
    review_after = forms.field("Review again after", "years")
    comment = forms.field("Comment")
    to = referring.ApproverField()
    shown = forms.field(kind=forms.hidden)

    def __init__(self, data: Any, *, kind: str, timeline: Timeline) -> None:
        super().__init__(data, initial=_initial(timeline, kind))
        self.kind = kind
        self.fields["date"].label = _DATES.get(kind, "Date")
        wanted = _fields_for(timeline, kind)
        self.fields = {name: field for name, field in self.fields.items() if name in wanted}
        if "cause" in self.fields:
            forms.set_choices(self, "cause", causes(timeline))
        if kind == "maturity":
            self.fields["date"].required = False
            self.fields["date"].help_text = "If this is empty, it was paid when it fell due."
        if kind == REVERSAL:
            self.fields["comment"].label = "Reason"
        if kind == VOIDING and "amount" in self.fields:
            self.fields["amount"].label = "Total of the premiums paid"
            self.fields["amount"].help_text = "For a refund. The book's file does not give it."
            self.fields["amount"].widget.attrs.pop("placeholder")

    @property
    def first_fields(self) -> list[Any]:
        """A sum assured is asked for only once it is known that it cannot be worked out."""
        shown = [self[name] for name in (*_FIRST, *_TRUE_LIFE) if name in self.fields]
        return [field for field in shown if field.name != "sum_assured" or _is_in_use(field)]

    def as_request(self) -> dict[str, Any]:
        request = self.filled_in(without=[*RATING, "shown"])
        request["kind"] = self.kind
        if "refund" in request:
            request["refund"] = request["refund"] == "yes"
        if self.cleaned_data.get("rerated"):
            request["rating"] = self.rating()
            request["years_from"] = "change"
        return request


def _is_in_use(field: BoundField) -> bool:
    return bool(field.errors or field.data)


def _initial(timeline: Timeline, kind: str) -> dict[str, Any]:
    """What the form opens with. A lapse is most likely at the last instalment."""
    today = timezone.localdate()
    history = timeline.history
    is_paying = timeline.latest.contract.is_paying(effective_duration(history, today))
    initial: dict[str, Any] = {"date": today, "pay": "yearly" if is_paying else "single"}
    last_due = instalments.last_due(history, today)
    if kind == "death":
        initial["date"] = None
    elif kind == CORRECTION:
        initial |= _initial_correction(timeline)
    elif kind == "lapse" and all(event.date <= last_due for event in timeline.events):
        initial["date"] = last_due
    return initial


def _initial_correction(timeline: Timeline) -> dict[str, Any]:
    """Whatever the person's record says against the policy, and a day within its term."""
    initial: dict[str, Any] = {}
    state = timeline.on(timezone.localdate())
    if state.status == PolicyStatus.DUE:
        initial["date"] = days.eve_of(state.since)
    for what in misstatement.misstated(timeline):
        name = "birth_date" if what == "age" else what
        initial[name] = getattr(timeline.policy.person, name)
    return initial


def _fields_for(timeline: Timeline, kind: str) -> set[str]:
    """The fields that a kind of event needs on this policy."""
    history = timeline.history
    latest = timeline.latest
    names = {*KINDS[kind].takes, "comment", "to", "shown"}
    if kind == "death":
        names -= {"amount", "reason"}
    if not history.grace_days or (kind == VOIDING and not timeline.has_claim):
        names.discard("unpaid_from")
    if kind == VOIDING and receipts.are_known(history, timezone.localdate()):
        names.remove("amount")
    if kind == "change":
        names |= {*RATING, "rerated"}
    if kind != REVERSAL:
        names.add("date")
    if timeline.has_claim and kind != PAYMENT:
        names.discard("date")  # It is that of the death.
    if not latest.contract.policy.has_debt[0]:
        names.discard("keep")
    if latest.contract.terms.premiums.office_premium and not history.is_undated(latest):
        is_known_from_start = history.known_from == history.start
        if kind == "reinstatement" or (kind == "cancellation" and is_known_from_start):
            names.remove("amount")  # It is worked out from the premiums.
    return names


def event_page(request: HttpRequest, pk: int, kind: str) -> HttpResponse:
    if kind not in KINDS:
        raise Http404
    policy = get_object_or_404(Policy, pk=pk)
    user = user_of(request)
    timeline = Timeline(policy)
    events.require_sight(user, timeline, kind)
    claim = policy.claim if timeline.has_claim and kind != REVERSAL else None
    form = EventForm(posted(request), kind=kind, timeline=timeline)
    confirmation = Confirmation(request, form, policy)
    if confirmation.save("Recorded."):
        if claim:
            return redirect("claim", claim.pk)
        return redirect("policy", pk)
    context = confirmation.context() | {
        "claim": claim,
        "kind": KINDS[kind],
        "now": position(timeline, timezone.localdate()),
        "last": timeline.last_event if kind == REVERSAL else None,
        "exclusions": exclusions(timeline) if kind == "death" else [],
    }
    return render(request, "register/policy_event.html", context)
