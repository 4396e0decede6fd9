"""Each kind of event: the states that allow it, its rule of money, and its stake.

To add one, write its rule in ``terms/money/``, and enter it in ``KINDS``.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from django.utils import timezone

from foundation import words
from foundation.money import NIL
from register.policies import claim_amounts, claim_steps, corrections, reviews, stakes, voiding
from register.policies.results import EventResult, Request
from register.policies.timeline import REVERSAL, Timeline
from terms.history import (
    CORRECTION,
    DEATH,
    NOTICE,
    PAYMENT,
    REFUSAL,
    REINSTATEMENT,
    REVIEW,
    VOIDING,
    History,
)
from terms.money import arrears, claims, conversion, review, surrender
from terms.money.figures import Figures, Outcome, Payer, payer_of
from terms.status import COVERED, ClaimStatus, PolicyStatus
from underwriting.authority.rule import Stake

_REPAID_BY: dict[str, Payer] = {"office": "client", "client": "office"}


def _maturity(timeline: Timeline, day: date, request: Request) -> EventResult:
    outcome = claims.maturity(timeline.history, day)
    if request.get("date", outcome.figures.date) != outcome.figures.date:
        outcome = Outcome(replace(outcome.figures, paid_on=day))
    return EventResult(outcome, Stake(payment=outcome.figures.amount))


def _review(timeline: Timeline, day: date, request: Request) -> EventResult:
    history = timeline.history
    proposed = reviews.proposed_by(request, review.effective_duration(history, day))
    loading = reviews.loading_of(timeline.policy, history)
    pay = request.get("pay")
    with reviews.naming_the_request():
        outcome = review.review(
            history,
            proposed,
            scale=timeline.scale,
            loading=loading,
            today=timezone.localdate(),
            pay=pay,
        )
    return EventResult(outcome, stakes.of_review(timeline, outcome, is_free=pay == "none"))


def _lapse(timeline: Timeline, day: date, request: Request) -> EventResult:
    return EventResult(surrender.lapse(timeline.history, timeline.scale, day))


def _reinstatement(timeline: Timeline, day: date, request: Request) -> EventResult:
    outcome = arrears.reinstatement(timeline.history, day, stated=request.get("amount"))
    return EventResult(outcome, stakes.of_revival(timeline.on(day), day))


def _cash(timeline: Timeline, day: date, request: Request) -> surrender.CashValue:
    stated = request.get("amount")
    return surrender.cash_to_apply(timeline.history, timeline.scale, day, stated=stated)


def _surrender(timeline: Timeline, day: date, request: Request) -> EventResult:
    cash = _cash(timeline, day, request)
    outcome = surrender.surrender(timeline.history, day, cash, claim_amounts.already_paid(timeline))
    return EventResult(outcome, stakes.of_surrender(cash))


def _converting(
    convert: Callable[[History, date, surrender.CashValue], Outcome],
) -> Callable[[Timeline, date, Request], EventResult]:
    def work_out(timeline: Timeline, day: date, request: Request) -> EventResult:
        cash = _cash(timeline, day, request)
        outcome = convert(timeline.history, day, cash)
        return EventResult(outcome, stakes.of_conversion(timeline.on(day), day, cash))

    return work_out


def _cancellation(timeline: Timeline, day: date, request: Request) -> EventResult:
    outcome = arrears.cancellation(timeline.history, day, stated=request.get("amount"))
    # A cancellation can be dated back as easily as a start can, so today is what counts.
    days_in_force = (timezone.localdate() - timeline.policy.start_date).days
    return EventResult(outcome, Stake(payment=outcome.figures.amount, days_in_force=days_in_force))


def _reversal(timeline: Timeline, day: date, request: Request) -> EventResult:
    undone = timeline.events[-1]
    restored = timeline.without_last()
    name = f"the {noun_of(undone.kind)} of {words.day(undone.date)}"
    summary = undone.figures["summary"]
    working = [f"The policy is as if {name} had never been recorded. It said: “{summary}”"]
    amount = NIL
    payer = _REPAID_BY.get(undone.figures["payer"], "nobody")
    if payer != "nobody":
        amount = Decimal(undone.figures["amount"])
        working.append(f"If {words.money(amount)} has changed hands, the {payer} pays it back.")
    if undone.figures.get("arrears"):
        working.append("The arrears or refund of premium that came with it are undone too.")
    for event in restored.events:
        if event not in timeline.events:
            working.append(f"The {noun_of(event.kind)} of {words.day(event.date)} stands again.")
    if undone.kind == NOTICE:
        working.append("The death is taken off the person's record, and off all their policies.")
    if undone.kind == CORRECTION:
        working.append("Any birth or sex that it gave the person goes back, unless changed since.")
    figures = Figures(
        date=day,
        status=restored.latest.status,
        amount=amount,
        payer=payer_of(amount, payer),
        summary=f"Reversed {name}.",
        working=working,
    )
    repaid = amount if payer == "office" else NIL
    return EventResult(Outcome(figures), stakes.of_reversal(timeline, undone, day, repaid=repaid))


@dataclass(frozen=True, kw_only=True)
class Kind:
    label: str
    noun: str
    allowed_in: tuple[PolicyStatus, ...]
    work_out: Callable[[Timeline, date, Request], EventResult]
    takes: tuple[str, ...] = ()  # the fields of a request that it reads, beside the date
    needs_premiums: bool = False
    # Once there is a claim, its state decides in place of the policy's.
    at_claim: tuple[ClaimStatus, ...] = ()
    # What is left to do on a policy that did not cover its person's death.
    after_death: tuple[PolicyStatus, ...] = ()


KINDS = {
    DEATH: Kind(
        label="Death claim",
        noun="death claim",
        allowed_in=COVERED,
        work_out=claim_steps.admission,
        takes=("cause", "amount", "reason", "unpaid_from"),
        at_claim=(ClaimStatus.NOTIFIED,),
    ),
    REFUSAL: Kind(
        label="Decline the claim",
        noun="refusal of the claim",
        allowed_in=(),
        work_out=claim_steps.refusal,
        takes=("cause", "reason"),
        at_claim=(ClaimStatus.NOTIFIED,),
    ),
    PAYMENT: Kind(
        label="Pay the claim",
        noun="payment of the claim",
        allowed_in=(),
        work_out=claim_steps.payment,
        takes=("amount", "reference"),
        at_claim=(ClaimStatus.ADMITTED, ClaimStatus.DECLINED),
    ),
    REVIEW: Kind(
        label="Review the rating or debt",
        noun="change of terms",
        allowed_in=(PolicyStatus.IN_FORCE, PolicyStatus.PAID_UP),
        work_out=_review,
        takes=("rating", "years_from", "keep", "pay", "review_after"),
    ),
    "lapse": Kind(
        label="Lapse",
        noun="lapse",
        allowed_in=(PolicyStatus.IN_FORCE,),
        work_out=_lapse,
        needs_premiums=True,
    ),
    REINSTATEMENT: Kind(
        label="Reinstate",
        noun="reinstatement",
        allowed_in=(PolicyStatus.LAPSED,),
        work_out=_reinstatement,
        takes=("amount",),
    ),
    "surrender": Kind(
        label="Surrender",
        noun="surrender",
        allowed_in=(*COVERED, PolicyStatus.LAPSED),
        work_out=_surrender,
        takes=("amount",),
        after_death=(PolicyStatus.LAPSED,),
    ),
    "paid_up": Kind(
        label="Make paid up",
        noun="change to paid up",
        allowed_in=(PolicyStatus.IN_FORCE, PolicyStatus.LAPSED),
        work_out=_converting(conversion.paid_up),
        takes=("amount",),
        needs_premiums=True,
    ),
    "extended_term": Kind(
        label="Extended term",
        noun="change to extended term",
        allowed_in=(PolicyStatus.IN_FORCE, PolicyStatus.LAPSED),
        work_out=_converting(conversion.extended_term),
        takes=("amount",),
        needs_premiums=True,
    ),
    "maturity": Kind(
        label="Maturity",
        noun="maturity",
        allowed_in=(PolicyStatus.DUE,),
        work_out=_maturity,
        after_death=(PolicyStatus.DUE,),
    ),
    "cancellation": Kind(
        label="Cancel from the start",
        noun="cancellation",
        allowed_in=(PolicyStatus.IN_FORCE, PolicyStatus.NOT_STARTED),
        work_out=_cancellation,
        takes=("amount",),
        after_death=(PolicyStatus.IN_FORCE, PolicyStatus.NOT_STARTED),
    ),
    CORRECTION: Kind(
        label="Correct the age or sex",
        noun="correction",
        allowed_in=(*COVERED, PolicyStatus.LAPSED),
        work_out=corrections.work_out,
        takes=("birth_date", "age", "sex", "sum_assured"),
        at_claim=(ClaimStatus.NOTIFIED,),
    ),
    VOIDING: Kind(
        label="Void for non-disclosure",
        noun="voiding",
        allowed_in=(*COVERED, PolicyStatus.LAPSED),
        work_out=voiding.work_out,
        takes=("reason", "refund", "amount", "unpaid_from"),
        at_claim=(ClaimStatus.NOTIFIED,),
        after_death=(PolicyStatus.LAPSED,),
    ),
    REVERSAL: Kind(
        label="Reverse the last event",
        noun="reversal",
        allowed_in=tuple(PolicyStatus),
        work_out=_reversal,
        takes=("event",),
    ),
}


def noun_of(kind: str) -> str:
    """What an event is called. A notice is given of a person, and so is not among the kinds."""
    return "notice of death" if kind == NOTICE else KINDS[kind].noun
