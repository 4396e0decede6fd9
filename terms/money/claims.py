"""What is payable on a death, from the terms in force on that day, and at maturity."""

from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from actuarial import InputError
from foundation import words
from foundation.money import NIL, cents, exactly
from terms import days, wording
from terms.contract import Contract
from terms.history import History
from terms.money import grace, instalments, loans, receipts
from terms.money.figures import Claim, Figures, Outcome, payer_of
from terms.status import PolicyStatus

ACCIDENT = "accident"
EXCLUDED = "excluded"
ILLNESS = "illness"
SUICIDE = "suicide"
CAUSES = {
    ILLNESS: "Illness or natural causes",
    ACCIDENT: "Accident",
    SUICIDE: "Suicide",
    "other": "Other",
    EXCLUDED: "One that the policy excludes",
}
_ENDED = {
    PolicyStatus.DUE: "matured",
    PolicyStatus.DIED: "was claimed on",
    PolicyStatus.SURRENDERED: "was surrendered",
    PolicyStatus.CANCELLED: "was cancelled",
    PolicyStatus.TERMINATED: "was terminated",
}


@dataclass(frozen=True)
class Death:
    """What a claim turns on, beside the policy."""

    day: date
    cause: str
    unpaid_from: date | None = None  # the due date of a missed premium, if no lapse is recorded
    already_paid: Decimal = NIL  # on a surrender or a maturity, before the death was known


def covers(history: History, day: date) -> bool:
    """Whether the policy was in force on a day, or in its days of grace."""
    return history.on(day).is_covered or grace.is_within(history, day)


def claim(history: History, day: date, cause: str) -> Claim:
    """The amount payable on a death that day, with its working."""
    return claim_for(history, Death(day, cause))


def claim_for(history: History, death: Death) -> Claim:
    """The same, for a death of which more may be known."""
    day = death.day
    nothing = nothing_payable(history, day)
    history.require_known(day)
    state = history.on(day)
    if not covers(history, day):
        ended = f"{_ENDED.get(state.status, state.status)} on {words.day(state.since)}"
        return _because(nothing, f"The policy {ended}, so nothing is payable on this death.")
    first_unpaid = grace.first_unpaid(history, day, death.unpaid_from)
    paid_to = days.eve_of(first_unpaid) if first_unpaid else day
    terms = state.contract.terms
    if not terms.plan.on_death and not terms.cover.return_years:
        return _because(nothing, "A pure endowment pays nothing on death.")
    if death.cause == EXCLUDED:
        excluded = _because(nothing, "The policy excludes this cause, so nothing is payable.")
        return replace(excluded, is_declined=True)
    if death.cause == SUICIDE and day < end_of_suicide_clause(history, day):
        payable = _after_suicide(history, nothing, paid_to)
    else:
        payable = _after_debt(history, nothing, death.cause, paid_to)
        is_refund = payable.refund is not None  # It is of the premiums that were paid.
        payable = _adjusted(history, payable, None if is_refund else first_unpaid)
    return _less_already_paid(payable, death.already_paid)


def nothing_payable(history: History, day: date) -> Claim:
    """A claim of nothing, whose working says only in which policy year the death fell."""
    if day < history.start:
        raise InputError({"date": f"Cover did not start until {words.day(history.start)}."})
    contract = history.on(day).contract
    duration = contract.duration_on(day)
    year_began = words.day(contract.anniversary(duration))
    year_ends = words.day(days.eve_of(contract.anniversary(duration + 1)))
    return Claim(
        date=day,
        policy_year=duration + 1,
        sum_assured=cents(contract.terms.cover.sum_assured),
        debt=NIL,
        debt_waived=NIL,
        amount_payable=NIL,
        working=[
            f"Cover started on {words.day(history.start)}. The death, on {words.day(day)}, is in "
            f"policy year {duration + 1}, which runs from {year_began} to {year_ends}."
        ],
    )


def _because(so_far: Claim, *sentences: str) -> Claim:
    return replace(so_far, working=[*so_far.working, *sentences])


def end_of_suicide_clause(history: History, day: date) -> date:
    """The first day on which suicide is paid in full. A reinstatement starts the time again."""
    return days.months_on(history.covered_since(day), history.suicide_months)


def _after_suicide(history: History, nothing: Claim, paid_to: date) -> Claim:
    """The premiums that were paid, but never more than a natural death would have brought."""
    if not receipts.are_known(history, paid_to):
        raise InputError({"date": "The premiums to be refunded on this policy are not known."})
    terms = history.on(nothing.date).contract.terms
    last_day = days.eve_of(end_of_suicide_clause(history, nothing.date))
    working = [
        f"The policy does not cover suicide until after {words.day(last_day)}. It refunds what "
        "was paid."
    ]
    paid = receipts.total_paid(history, paid_to, working)
    natural = _after_debt(history, nothing, ILLNESS, paid_to).amount_payable
    if natural < paid:
        working.append(f"That is limited to the {words.money(natural)} of a natural death.")
    refund = min(paid, natural)
    working += loans.working(refund, terms)
    refunded = replace(nothing, amount_payable=loans.repaid_from(refund, terms), is_declined=True)
    return _because(refunded, *working)


def _after_debt(history: History, nothing: Claim, cause: str, paid_to: date) -> Claim:
    """The cover, less the debt or whatever a waiting period withholds."""
    day = nothing.date
    contract = history.on(day).contract
    duration = contract.duration_on(day)
    working = list(nothing.working)
    cover = _cover(contract, duration, working)
    debt = waived = NIL
    refund = None
    if not contract.terms.debt.waiting_months:
        debt = _debt(contract, duration, working)
    elif (refund := _refund(history, day, paid_to, working)) is not None:
        refund = min(refund, cover)
        debt = cover - refund
    if debt and cause == ACCIDENT:
        verb = "does not waive"
        if contract.terms.debt.is_waived_on_accident:
            verb = "waives"
            waived = debt
            debt = NIL
        refund = None
        working.append(f"This policy {verb} that deduction on an accidental death.")
    if debt:
        working.append(
            f"{words.money(cover)} less {words.money(debt)} is {words.money(cover - debt)}."
        )
    else:
        working.append(f"The whole cover of {words.money(cover)} is payable.")
    return replace(
        nothing,
        debt=debt,
        debt_waived=waived,
        amount_payable=cover - debt,
        working=working,
        refund=refund,
    )


def _adjusted(history: History, payable: Claim, first_unpaid: date | None) -> Claim:
    """With the bonuses and loan of a book's policy, and less any premiums left unpaid."""
    working = list(payable.working)
    amount = payable.amount_payable + _adjustments(history, payable.date, working)
    unpaid = None
    if first_unpaid:
        unpaid = grace.unpaid(history, first_unpaid, payable.date, working)
        amount -= unpaid
    return replace(
        payable, amount_payable=max(amount, NIL), working=working, unpaid_premiums=unpaid
    )


def _less_already_paid(payable: Claim, paid: Decimal) -> Claim:
    if not paid:
        return payable
    left = payable.amount_payable - paid
    settled = replace(payable, amount_payable=max(left, NIL), already_paid=paid)
    was_paid = f"{words.money(paid)} was paid on the policy before the death was known"
    if left >= 0:
        return _because(settled, f"{was_paid}, which leaves {words.money(left)}.")
    sentence = f"{was_paid}. That is {words.money(-left)} more than the claim, so nothing is left."
    return _because(replace(settled, overpaid=-left), sentence)


def _cover(contract: Contract, duration: int, working: list[str]) -> Decimal:
    cover = contract.face(duration)
    if contract.terms.plan.decreases:
        working.append(
            f"The cover falls with the loan, and in year {duration + 1} is {words.money(cover)}."
        )
    return cover


def _debt(contract: Contract, duration: int, working: list[str]) -> Decimal:
    debt = contract.debt(duration)
    sentence = f"The policy has {wording.debt_in_words(contract)}."
    if debt:
        share = words.percent(debt / contract.face(duration), 2)
        sentence += f" In year {duration + 1} it is {words.money(debt)}, or {share}."
    elif contract.policy.has_debt[0]:
        sentence += f" In year {duration + 1} it has run off."
    working.append(sentence)
    return debt


def _refund(history: History, day: date, paid_to: date, working: list[str]) -> Decimal | None:
    """What a natural death gets back of the instalments that had fallen due, within a wait."""
    terms = history.recorded(day).contract.terms
    months = terms.debt.waiting_months or 0
    last_day = days.eve_of(days.months_on(history.start, months))
    wait = f"The waiting period of {words.months(months)}"
    if day > last_day:
        working.append(f"{wait} ended on {words.day(last_day)}, so nothing is deducted.")
        return None
    working.append(f"{wait} ends on {words.day(last_day)}, so the death is within it.")
    if not terms.debt.refund:
        working.append("A natural death within it pays nothing.")
        return NIL
    due = instalments.due(history, history.start, paid_to, with_flat_extra=False)
    if not due:
        raise InputError({"date": "The premiums to be refunded on this policy are not known."})
    paid = instalments.total(due)
    refund = cents(paid * exactly(terms.debt.refund))
    premiums = f"the {words.counted(len(due), 'premium')} that had fallen due"
    if terms.premiums.flat_extras:
        premiums += ", leaving out the flat extra"
    working.append(
        f"A natural death pays {words.percent(terms.debt.refund, 2)} of {premiums}. They come to "
        f"{words.money(paid)}, so that is {words.money(refund)}."
    )
    return refund


def _adjustments(history: History, day: date, working: list[str]) -> Decimal:
    """What a policy that was taken over adds to a claim, less what it takes off."""
    contract = history.recorded(day).contract
    adjustments = {
        "Bonuses add": contract.bonus_on_death,
        "The return of premiums adds": premiums_returned(history, day),
        "The loan takes off": -loans.stated(contract.terms),
    }
    for what, amount in adjustments.items():
        if amount:
            working.append(f"{what} {words.money(abs(amount))}.")
    return sum(adjustments.values(), NIL)


def premiums_returned(history: History, day: date) -> Decimal:
    """What a policy that returns its premiums on an early death adds to a claim."""
    contract = history.recorded(day).contract
    if contract.duration_on(day) >= (contract.terms.cover.return_years or 0):
        return NIL
    due = instalments.due(history, history.start, day, with_flat_extra=False)
    if due is None:
        raise InputError({"date": "The premiums to be returned on this policy are not known."})
    return instalments.total(due)


def death_benefit(contract: Contract, duration: int) -> Decimal:
    """What a natural death in a policy year pays, after any wait and with no premiums returned."""
    debt = NIL if contract.terms.debt.waiting_months else contract.debt(duration)
    return max(contract.cover(duration) - debt - loans.stated(contract.terms), NIL)


def death(history: History, day: date, cause: str) -> Outcome:
    """Ends the policy, and decides the claim by the contract."""
    return decided(claim(history, day, cause))


def at_stated_amount(history: History, death: Death, amount: Decimal) -> Claim:
    """A claim for an amount that the office has fixed, beside the contract's if that is known."""
    fixed = f"The office has fixed the amount at {words.money(amount)}."
    try:
        due = claim_for(history, death)
    except InputError as refusal:
        if "date" not in refusal.errors:
            raise
        due = _because(nothing_payable(history, death.day), *refusal.messages)
        return _because(replace(due, amount_payable=amount, by_contract=NIL), fixed)
    if amount == due.amount_payable:
        return due
    return _because(replace(due, amount_payable=amount, by_contract=due.amount_payable), fixed)


def decided(decision: Claim) -> Outcome:
    """What deciding a claim in this way comes to."""
    payable = decision.amount_payable
    summary = f"{words.money(payable)} is payable"
    if decision.is_declined:
        summary = f"The claim is declined. {summary}"
    figures = Figures(
        date=decision.date,
        status=PolicyStatus.DIED,
        amount=payable,
        payer=payer_of(payable, "office"),
        summary=f"{summary}, on a death in policy year {decision.policy_year}.",
        working=decision.working,
        claim=decision,
    )
    return Outcome(figures)


def payable_at_maturity(contract: Contract) -> Decimal:
    """What the client gets at the end of the term, after any loan. No debt is taken off."""
    return loans.repaid_from(contract.maturity_benefit, contract.terms)


def maturity(history: History, day: date) -> Outcome:
    """Pays a maturity that has fallen due by a day. It is dated at the end of the term."""
    state = history.on(day)
    contract = state.contract
    paid = payable_at_maturity(contract)
    figures = Figures(
        date=state.since,
        status=PolicyStatus.MATURED,
        amount=paid,
        payer=payer_of(paid, "office"),
        summary=f"Matured, for {words.money(paid)}.",
        working=[
            f"The term ended on {words.day(state.since)}. No debt is taken off a maturity.",
            *loans.working(contract.maturity_benefit, contract.terms),
        ],
    )
    return Outcome(figures)
