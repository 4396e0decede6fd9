"""Each kind of event: when it can happen, and its money. To add one, enter it in ``KINDS``."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal
from typing import Any, NamedTuple

from django.utils import timezone

from actuarial import InputError
from foundation import words
from foundation.money import cents
from underwriting.authority.rule import Stake
from underwriting.contracts import days
from underwriting.contracts.contract import end_of
from underwriting.models import Standing
from underwriting.models.policies import COVERED
from underwriting.policies import cash, changes, claims
from underwriting.policies.figures import Figures, Worked
from underwriting.policies.timeline import REVERSAL, Timeline, first_status

Asked = Mapping[str, Any]


def _figures(day: date, status: str, summary: str, working: list[str], **paid: Decimal) -> Figures:
    """``paid`` is ``office=`` or ``client=`` an amount."""
    payer: Any = next((name for name, amount in paid.items() if amount), "nobody")
    amount = paid.get(payer, cents(0))
    return Figures(
        date=day, status=status, amount=amount, payer=payer, summary=summary, working=working
    )


def _lapse(timeline: Timeline, day: date, asked: Asked) -> Worked:
    value = cash.cash_value(timeline, timeline.on(day).contract, day)
    working = [f"There is no cover from {words.day(day)}, and nothing is paid.", *value.working]
    if value.by_scale:
        working.append("The client could surrender it for that, or use it to keep some cover.")
    return Worked(_figures(day, Standing.LAPSED, "Lapsed, for want of premiums.", working))


def _premiums(
    timeline: Timeline, first: date, last: date, asked: Asked
) -> list[tuple[date, Decimal]]:
    """Those due, or the amount stated if the policy came with no premium on record."""
    due = timeline.due(first, last)
    if due is None and "amount" not in asked:
        raise InputError({"amount": "This policy's premium is not on record, so give the amount."})
    if due is not None and "amount" in asked:
        raise InputError({"amount": "This is worked out from the premiums. Leave it out."})
    return [(last, asked["amount"])] if due is None else due


def _reinstatement(timeline: Timeline, day: date, asked: Asked) -> Worked:
    state, rate = timeline.on(day), timeline.policy.basis.interest
    ends_on, _ = end_of(state.contract.terms, timeline.policy.start_date)
    if ends_on and day >= ends_on:
        raise InputError({"date": f"The policy's term ended on {words.day(ends_on)}."})
    due = _premiums(timeline, state.since, day, asked)
    arrears = sum((amount for _, amount in due), cents(0))
    grown = (float(amount) * (1 + max(rate, 0)) ** ((day - on).days / 365) for on, amount in due)
    total = cents(sum(grown, 0.0))
    working = [
        f"From the lapse on {words.day(state.since)} to {words.day(day)}, "
        f"{words.counted(len(due), 'premium')} fell due, for {words.money(arrears)}.",
        f"Interest at {words.percent(max(rate, 0), 4)} a year adds {words.money(total - arrears)}.",
        "The policy goes on with the terms that it had. The lapsed time stays without cover.",
    ]
    summary = f"Reinstated, for arrears of {words.money(total)}."
    figures = _figures(day, first_status(state.contract.terms), summary, working, client=total)
    return Worked(figures, stake=replace(_restored(timeline, day), lapsed_on=state.since))


def _restored(timeline: Timeline, day: date) -> Stake:
    contract = timeline.recorded().contract
    t = max(days.completed_years(contract.start, day), 0)
    return Stake(cover=cents(contract.amount), extra_mortality=contract.extra_mortality(t))


def _cancellation(timeline: Timeline, day: date, asked: Asked) -> Worked:
    if timeline.events:
        raise InputError(
            {"kind": "A policy is cancelled from the start, so reverse its other events first."}
        )
    start = timeline.policy.start_date
    due = _premiums(timeline, start, max(day - timedelta(1), min(day, start)), asked)
    refund = sum((amount for _, amount in due), cents(0))
    working = [
        "The policy is undone from its start, and no claim can be made on it.",
        f"{words.counted(len(due), 'premium')} had fallen due, for {words.money(refund)}.",
    ]
    summary = f"Cancelled from the start, with a refund of {words.money(refund)}."
    figures = _figures(day, Standing.CANCELLED, summary, working, office=refund)
    # A cancellation can be dated back as easily as a start can, so today is what counts.
    return Worked(
        figures, stake=Stake(payment=refund, days_in_force=(timezone.localdate() - start).days)
    )


def _death(timeline: Timeline, day: date, asked: Asked) -> Worked:
    if "cause" not in asked:
        raise InputError({"cause": "Give the cause of death, since an accident may waive a debt."})
    claim = claims.payable(timeline, day, asked["cause"])
    paid = claim.amount_payable
    summary = f"The life died in policy year {claim.policy_year}. {words.money(paid)} is payable."
    figures = _figures(day, Standing.DIED, summary, claim.working, office=paid)
    return Worked(replace(figures, claim=claim), stake=Stake(payment=paid))


def _maturity(timeline: Timeline, day: date, asked: Asked) -> Worked:
    state = timeline.on(day)
    arrays = state.contract.arrays
    paid = state.contract.money(arrays.survival_benefit[arrays.years, 0])
    working = [f"The term ended on {words.day(state.since)}. No debt is taken off a maturity."]
    summary = f"Matured, for {words.money(paid)}."
    figures = _figures(state.since, Standing.MATURED, summary, working, office=paid)
    return Worked(figures, stake=Stake(payment=paid))


def _reversal(timeline: Timeline, day: date, asked: Asked) -> Worked:
    last, before = timeline.events[-1], timeline.without_last()
    was, now, amount = before.recorded(), timeline.recorded(), Decimal(last.figures["amount"])
    name = f"the {KINDS[last.kind].noun} of {words.day(last.date)}"
    working = [f"The policy is as if {name} had never been recorded: {last.figures['summary']}"]
    payer = {"office": "client", "client": "office"}.get(last.figures["payer"])
    if payer:
        working.append(f"If {words.money(amount)} has changed hands, the {payer} pays it back.")
    figures = _figures(
        day, was.status, f"Reversed {name}.", working, **({payer: amount} if payer else {})
    )
    stake = Stake(payment=amount if payer == "office" else cents(0))
    if was.is_covered:
        t = max(days.completed_years(was.contract.start, day), 0)
        restored = _restored(before, day)
        stake = replace(
            restored,
            payment=stake.payment,
            credit=now.contract.extra_mortality(t) - restored.extra_mortality,
            lapsed_on=None if last.kind in ("change", "death") else last.date,
        )
    return Worked(figures, stake=stake)


class Kind(NamedTuple):
    """``takes`` are the fields of a request that it reads, beside the date."""

    label: str
    noun: str
    starts: tuple[Standing, ...]
    work: Callable[[Timeline, date, Asked], Worked]
    takes: tuple[str, ...] = ()
    needs_premiums: bool = False


_PAYING = (Standing.IN_FORCE,)
KINDS = {
    "death": Kind("Death claim", "death claim", COVERED, _death, ("cause",)),
    "change": Kind(
        "Review the rating or debt",
        "change of terms",
        (*_PAYING, Standing.PAID_UP),
        changes.change,
        ("rating", "keep", "pay", "review_after"),
    ),
    "lapse": Kind("Lapse", "lapse", _PAYING, _lapse, needs_premiums=True),
    "reinstatement": Kind(
        "Reinstate", "reinstatement", (Standing.LAPSED,), _reinstatement, ("amount",)
    ),
    "surrender": Kind("Surrender", "surrender", COVERED, cash.surrender, ("amount",)),
    "paid_up": Kind("Make paid up", "change to paid up", _PAYING, cash.paid_up, ("amount",), True),
    "extended_term": Kind(
        "Extended term", "change to extended term", _PAYING, cash.extended_term, ("amount",), True
    ),
    "maturity": Kind("Maturity", "maturity", (Standing.DUE,), _maturity),
    "cancellation": Kind(
        "Cancel from the start",
        "cancellation",
        (*_PAYING, Standing.NOT_STARTED),
        _cancellation,
        ("amount",),
    ),
    REVERSAL: Kind("Reverse the last event", "reversal", tuple(Standing), _reversal, ("event",)),
}
