"""The page on which a step of a claim is worked out, and then saved as it was shown."""

from typing import Any, NamedTuple

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone

from foundation.accounts.roles import user_of
from foundation.errors import ConflictError
from foundation.web import forms
from register.claims import payees, steps
from register.medical import PolicyAccess
from register.models import Claim
from register.policies import claim_steps, events
from register.policies.timeline import Timeline
from register.views.confirming import Confirmation
from terms.money.claims import CAUSES
from underwriting.views import referring


class _Page(NamedTuple):
    title: str
    done: str
    fields: tuple[str, ...]
    unusual: tuple[str, ...] = ()  # the fields behind the disclosure


_PAGES = {
    steps.ADMIT: _Page(
        "Admit the claim",
        "Recorded the decision.",
        ("cause", "comment"),
        ("amount", "reason", "unpaid_from"),
    ),
    steps.DECLINE: _Page("Decline the claim", "Declined the claim.", ("reason", "comment")),
    steps.PAY: _Page(
        "Record the payment", "Recorded the payment.", ("date", "reference", "comment"), ("amount",)
    ),
    steps.REVERSE: _Page("Reverse the last step", "Reversed it.", ("comment",)),
}


class StepForm(forms.Form):
    serializer = events.EventInputSerializer

    cause = forms.field("Cause of death", names=CAUSES)
    date = forms.field("Paid on", required=True)
    reference = forms.field("Reference of the payment")
    amount = forms.field("Another amount")
    reason = forms.field("Reason", lines=3, help_text="The letter to the claimant states it.")
    unpaid_from = forms.field(
        "First premium not paid",
        help_text="Its due date, if the death was in the days of grace and no lapse is recorded.",
    )
    comment = forms.field("Comment", help_text="For the office only.")
    to = referring.ApproverField()

    def __init__(self, data: Any, *, claim: Claim, step: str, timeline: Timeline) -> None:
        super().__init__(data, initial={"date": timezone.localdate()})
        self.claim = claim
        self.step = step
        self.page = _PAGES[step]
        forms.set_choices(self, "cause", {"": "Choose…", **claim_steps.causes(timeline)})
        wanted = {*self.page.fields, *self.page.unusual, "to"}
        if not timeline.history.grace_days:
            wanted.discard("unpaid_from")
        self.fields = {name: field for name, field in self.fields.items() if name in wanted}
        if step == steps.PAY:
            self.fields["amount"].help_text = "More than is due, as with interest. Say why above."
        if step == steps.REVERSE:
            self.fields["comment"].label = "Reason"

    @property
    def usual_fields(self) -> list[Any]:
        return [self[name] for name in self.page.fields]

    @property
    def unusual_fields(self) -> list[Any]:
        return [self[name] for name in self.page.unusual if name in self.fields]

    @property
    def is_unusual(self) -> bool:
        return any(field.value() or field.errors for field in self.unusual_fields)

    def as_request(self) -> dict[str, Any]:
        return steps.as_event(self.claim, self.step, self.filled_in())


def step_page(request: HttpRequest, pk: int, step: str) -> HttpResponse:
    if step not in _PAGES:
        raise Http404
    claim = get_object_or_404(Claim, pk=pk)
    policy = claim.policy
    user = user_of(request)
    timeline = Timeline(policy)
    events.require_sight(user, timeline, steps.KIND_OF[step])
    try:
        steps.require_possible(claim, timeline, step)
    except ConflictError as refusal:
        messages.warning(request, refusal.messages[0])
        return redirect("claim", pk)
    form = StepForm(_typed(request, claim, step), claim=claim, step=step, timeline=timeline)
    confirmation = Confirmation(request, form, policy)
    if confirmation.save(form.page.done):
        return redirect("claim", pk)
    access = PolicyAccess(user)
    context = confirmation.context() | {
        "claim": access.claim(claim),
        "kind_name": steps.KIND_OF[step],
        "last": timeline.last_event if step == steps.REVERSE else None,
        "exclusions": access.exclusions(policy) if step in (steps.ADMIT, steps.DECLINE) else [],
    }
    preview = confirmation.preview
    if preview and step != steps.REVERSE and preview.result.figures.amount:
        context["payees"] = payees.with_amounts(claim, preview.result.figures.amount)
    return render(request, "register/claim_step.html", context)


def _typed(request: HttpRequest, claim: Claim, step: str) -> Any:
    """What to bind the form to. An admission whose cause is known is worked out at once."""
    if request.method == "POST":
        return request.POST
    if step == steps.ADMIT and claim.cause:
        return {"cause": claim.cause}
    return None
