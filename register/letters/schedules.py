"""A policy's schedule, and the endorsement for a change to it."""

import math
from datetime import date
from itertools import groupby

from django.utils import timezone
from django.utils.text import capfirst

from foundation import pdf, words
from foundation.accounts.models import User
from foundation.errors import ConflictError
from register import documents
from register.letters import addressees
from register.letters.paper import PolicyLetter
from register.models import Policy, PolicyEvent
from register.policies.timeline import Timeline
from terms import days, wording
from terms.cells import terms_from
from terms.contract import Contract
from terms.history import State
from terms.money import claims, instalments, loans
from terms.names import EACH_PAYMENT
from terms.status import PolicyStatus
from underwriting.authority.medical import MedicalAccess
from underwriting.letters import benefits, clauses
from underwriting.models import Document

Kind = Document.Kind
_ENDED = {
    PolicyStatus.LAPSED: "This policy lapsed",
    PolicyStatus.SURRENDERED: "This policy was surrendered",
    PolicyStatus.DIED: "The life assured died",
    PolicyStatus.MATURED: "This policy matured",
    PolicyStatus.DUE: "This policy reached maturity",
    PolicyStatus.EXPIRED: "This policy expired",
    PolicyStatus.CANCELLED: "This policy was cancelled",
    PolicyStatus.TERMINATED: "This policy ended",
}


def schedule(*, user: User, policy: Policy) -> Document:
    """The policy's terms as they stand today. It says so if the policy gives no cover."""
    MedicalAccess(user).require(policy.case)
    today = timezone.localdate()
    timeline = Timeline(policy)
    state = timeline.on(today)
    happened = [event for event in timeline.events if event.date <= today]
    changes = [event for event in happened if event.terms]
    paper = _PolicyPaper(timeline, Kind.SCHEDULE)
    if state.status in _ENDED:
        paper.warn(_why_not_in_force(timeline, state))
    paper.write("Policy schedule", "title")
    first_day = timeline.history.known_from
    if changes:
        first_day = changes[-1].date
        paper.write(
            f"These terms apply from {words.day(first_day)}. They take the place of those in any "
            "earlier schedule or endorsement."
        )
    for event in timeline.events[len(happened) :]:
        paper.write(f"An endorsement changes these terms from {words.day(event.date)}.")
    paper.terms(state.contract, first_day)
    last = happened[-1] if happened else None
    paper.close_with(timezone.localdate(last.recorded_at if last else policy.created_at))
    return documents.kept(
        user=user, policy=policy, kind=Kind.SCHEDULE, letter=paper.document, event=last
    )


def _why_not_in_force(timeline: Timeline, state: State) -> str:
    ended = _ENDED[state.status]
    if not timeline.history.is_undated(state):
        ended += f" on {words.day(state.since)}"
    return f"Not in force. {ended}. The terms below are those that it had, and give no cover now."


def endorsement(*, user: User, policy: Policy, number: int) -> Document:
    """The terms that one event brought in. It is marked void if that event no longer stands."""
    MedicalAccess(user).require(policy.case)
    timeline = Timeline(policy)
    changes = {event.number: event for event in timeline.all_events if event.terms}
    if number not in changes:
        raise ConflictError({"event": "Only an event that changed the terms has one."})
    event = changes[number]
    paper = _PolicyPaper(timeline, Kind.ENDORSEMENT)
    if event not in timeline.events:
        paper.warn("Void. This change has been undone, and the terms below do not apply.")
    paper.write(f"Endorsement, from {words.day(event.date)}", "title")
    opening = (
        f"{_summary_for_client(event)}. From that date, the terms below take the place of those "
        "in the schedule and in any earlier endorsement."
    )
    if policy.currency:
        opening += f" Amounts are in {policy.currency}."
    paper.write(opening)
    paper.terms(timeline.history.issued.with_terms(terms_from(event.terms)), event.date)
    paper.close_with(timezone.localdate(event.recorded_at))
    return documents.kept(
        user=user, policy=policy, kind=Kind.ENDORSEMENT, letter=paper.document, event=event
    )


def _summary_for_client(event: PolicyEvent) -> str:
    """What changed. A rating is the office's own working, and a client's papers never give it."""
    sentences = [
        sentence
        for sentence in event.figures["summary"].split(". ")
        if not sentence.startswith(("The rating", "The premium is not"))
    ]
    return ". ".join(sentences).rstrip(".") or "We have reviewed this policy"


class _PolicyPaper(PolicyLetter):
    def __init__(self, timeline: Timeline, kind: Document.Kind) -> None:
        super().__init__(timeline.policy, kind)
        self.history = timeline.history
        self.payments = timeline.history.payments

    def close_with(self, dated: date) -> None:
        self.write(f"Issued by {self.office_name} on {words.day(dated)}.", "small")

    def terms(self, contract: Contract, first_day: date) -> None:
        """Writes out a contract, from the policy year of the first day to which it applies."""
        duration = contract.duration_on(first_day)
        rows = [[name, fact] for name, fact in self._facts(contract, duration).items() if fact]
        self.document.table(rows, [0.26, 0.74], header=False, text_columns=2)
        case = self.policy.case
        if case and case.exclusions:
            self.write("These are excluded from the cover:", "strong")
            self.document.bullets(case.exclusions)
        if contract.terms.plan.on_death:
            self._death_benefits(contract, duration)

    def _facts(self, contract: Contract, duration: int) -> dict[str, str]:
        terms = contract.terms
        ends_on, matures = contract.ending
        facts = {"Policy number": self.reference}
        facts |= self._parties()
        facts["Age at the start"] = str(terms.life.age)
        facts["Plan"] = words.label(terms.cover.plan)
        facts["Sum assured"] = self.amount(contract.money(1))
        if terms.cover.loan_interest is not None:
            facts["Loan's interest"] = words.percent(terms.cover.loan_interest, 4)
        facts["Cover starts"] = words.day(contract.start)
        facts["Last day of cover"] = words.day(days.eve_of(ends_on)) if ends_on else "For life"
        if matures:
            facts["Paid at maturity"] = self.amount(claims.payable_at_maturity(contract))
        if loan := loans.outstanding(terms):
            facts["Loan"] = f"{self.amount(loan)}, which is taken off the amounts shown"
        facts["Premiums"] = self._premiums(contract, duration)
        facts["Also paid"] = ". ".join(wording.other_benefits(contract))
        if contract.policy.has_debt[0]:
            facts["Debt"] = capfirst(wording.debt_in_words(contract))
        facts["Days of grace"] = clauses.grace(self.history.grace_days)
        if terms.plan.on_death:
            facts["Suicide clause"] = clauses.suicide(self.history.suicide_months)
        return facts

    def _parties(self) -> dict[str, str]:
        policy = self.policy
        address = pdf.address(addressees.address_on_schedule(policy))
        return {
            "Life assured": addressees.name_of_life(policy),
            "Address": ", ".join(address.splitlines()),
            "Owner": policy.policyholder["name"] if policy.policyholder else "",
            "Beneficiaries": "; ".join(
                f"{party['name']}, {words.percent(party['share'], 2)}"
                for party in policy.beneficiaries or ()
            ),
        }

    def _premiums(self, contract: Contract, duration: int) -> str:
        """The instalments from a policy year on, in words. It is empty if they are not known."""
        stages = []
        for amount, run in groupby(
            range(duration, contract.years),
            lambda year: instalments.instalment(contract, self.payments, year),
        ):
            if amount is None:
                return ""
            years = [year + 1 for year in run]
            if years[-1] == contract.years and contract.terms.plan.for_life:
                when = f"from year {years[0]}, for life"
            elif len(years) == 1:
                when = f"in year {years[0]}"
            else:
                when = f"in years {years[0]} to {years[-1]}"
            if amount:
                period = EACH_PAYMENT[self.payments.frequency]
                stages.append(f"{self.amount(amount)} {period} {when}")
        return "; ".join(stages) or "No more are due"

    def _death_benefits(self, contract: Contract, duration: int) -> None:
        terms = contract.terms

        def payable(month: int) -> list[str]:
            if month >= (terms.debt.waiting_months or 0):
                return [words.money(claims.death_benefit(contract, month // 12))]
            if terms.debt.refund:
                return [f"{words.percent(terms.debt.refund, 2)} of premiums"]
            return ["Nothing"]

        heading = "The amount payable on death"
        if self.currency:
            heading += f", in {self.currency}"
        self.write(heading, "heading")
        caption = "A policy year begins on the start date, and on each anniversary of it."
        if contract.policy.has_debt[0] and terms.debt.is_waived_on_accident:
            caption += " A death by accident is paid in full."
        if contract.policy.debt_fraction[0]:
            caption += " A debt is not a loan, and is never taken off a payment at maturity."
        self.write(caption, "caption")
        last_year = min(contract.years, math.ceil(terms.extension.until or contract.years))
        benefits.table(
            self.document,
            headings=["Payable"],
            payable=payable,
            months=range(12 * duration, 12 * last_year),
            for_life=contract.ending.day is None,
        )
