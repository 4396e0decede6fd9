"""Why a claim is the amount that it is, in words for a family. None of them tells of health."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import Decimal

from foundation import words
from register.letters.statement import Decided
from register.policies.timeline import Timeline
from terms import days
from terms.contract import Contract
from terms.history import CORRECTION, REVIEW
from underwriting.cases.offers import quote_of


@dataclass(frozen=True)
class Explanation:
    timeline: Timeline
    decided: Decided
    amount: Callable[[Decimal], str]

    @property
    def contract(self) -> Contract:
        return self.timeline.history.before_claim().on(self.decided.day).contract

    def of_debt(self) -> list[str]:
        """The paragraphs on a debt that was taken off. There are none if there was none."""
        contract = self.contract
        decided = self.decided
        if not decided.debt or contract.terms.debt.waiting_months:
            return []
        years = int(contract.policy.debt_term[0])
        early = "the first year" if years == 1 else f"the first {years} years"
        agreed = f"The policy's terms provide for a smaller payment on a death in {early}."
        if self._lowered_the_premium():
            agreed = (
                "When the policy was taken out, it was agreed that the premium would be lower "
                f"than it would otherwise have been, in return for a smaller payment on a death in "
                f"{early}."
            )
        size = (
            f"The death was in year {decided.policy_year} of the policy, when the debt was "
            f"{self.amount(decided.debt)}."
        )
        is_as_issued = not any(event.terms for event in self.timeline.events)
        if is_as_issued and self.timeline.policy.case_id and contract.debt(0) > decided.debt:
            size += f" It had fallen from {self.amount(contract.debt(0))} in the first year."
        return [
            f"{agreed} The policy calls the part that is not paid a “debt”. {size}",
            "Despite its name, this is not money that anyone owes. It was not borrowed, and we "
            "will never ask you, the family or the estate to pay it.",
        ]

    def _lowered_the_premium(self) -> bool:
        """Whether the accepted offer shows so. A review may since have changed the bargain."""
        case = self.timeline.policy.case
        review = self.timeline.latest_of(REVIEW)
        if not (case and case.accepted_offer) or (review and review.terms):
            return False
        quote = quote_of(case.accepted_offer)
        return quote.debt is not None and quote.premium < quote.rated_premium

    def of_the_rest(self) -> Iterator[str]:
        """A paragraph for each other thing that bears on the amount."""
        decided = self.decided
        terms = self.contract.terms
        if not terms.plan.on_death:
            yield "This policy was for a payment at the end of its term, and had no cover on death."
        yield from self._of_corrections()
        if terms.debt.waiting_months:
            yield from self._of_wait(terms.debt.waiting_months)
        elif decided.debt_waived:
            yield (
                f"On a death in year {decided.policy_year}, the policy's terms would have taken "
                f"{self.amount(decided.debt_waived)} off the payment. The policy calls that a "
                "“debt”, though it is not money that anyone owes. It does not apply to a death by "
                "accident, so we have not taken it off."
            )
        if terms.loan:
            yield "Money had been borrowed against the policy, and that loan comes off the claim."
        if decided.unpaid_premiums:
            grace = words.counted(self.timeline.history.grace_days, "day")
            yield (
                f"A premium had not been paid, but the policy allows {grace} of grace, so the "
                "cover still held. We have taken off what was unpaid, and you need not send it."
            )
        if decided.already_paid:
            yield (
                f"We paid {self.amount(decided.already_paid)} on the policy before we knew of the "
                "death. That counts as part of this claim."
            )

    def _of_corrections(self) -> Iterator[str]:
        """Why the sum assured is not that of the schedule which the family holds."""
        stated = self.timeline.history.issued.terms.life
        true = self.contract.terms.life
        errors = []
        if stated.age != true.age:
            errors.append(f"the age was given as {stated.age}, and was {true.age}")
        if stated.sex != true.sex:
            given = f"given as {stated.sex}" if stated.sex else "not given"
            errors.append(f"the sex was {given}, and was {true.sex}")
        corrections = [
            event.figures["correction"]
            for event in self.timeline.events
            if event.kind == CORRECTION and event.terms
        ]
        if not (errors and corrections):
            return
        change = ""
        before = Decimal(corrections[-1]["sum_assured_before"])
        after = Decimal(corrections[-1]["sum_assured_after"])
        if before != after and len(corrections) == 1:
            change = (
                f" That changed the sum assured from {self.amount(before)} to {self.amount(after)}."
            )
        yield (
            f"When the policy was taken out, {'; and '.join(errors)}. The cost of cover depends "
            f"on that, so we have corrected the policy.{change}"
        )

    def _of_wait(self, months: int) -> Iterator[str]:
        last_day = days.eve_of(days.months_on(self.contract.start, months))
        wait = (
            f"The policy had a waiting period of {words.months(months)}, to "
            f"{words.day(last_day)}, before its full cover began."
        )
        refund = self.contract.terms.debt.refund
        if self.decided.debt_waived:
            yield f"{wait} That does not apply to a death by accident, so the full cover counts."
        elif self.decided.debt and refund:
            premiums = "the premiums"
            if self.contract.terms.premiums.flat_extras:
                premiums = "the basic premiums"
            yield (
                f"{wait} On a death in that time, other than by accident, it refunds "
                f"{words.percent(refund, 2)} of {premiums} paid, in place of the cover."
            )
        elif self.decided.debt:
            yield f"{wait} In that time it covered only a death by accident."
