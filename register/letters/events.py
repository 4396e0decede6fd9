"""The letters on a lapse, a surrender, a conversion, a maturity and a voiding."""

from datetime import date
from decimal import Decimal

from django.utils import timezone

from foundation import pdf, words
from register.letters import addressees
from register.letters.paper import WHAT_IS_REFUNDED, WHAT_VOID_MEANS, PolicyLetter, sentence
from register.models import PolicyEvent
from register.policies import claim_amounts
from register.policies.timeline import Timeline
from terms import days
from terms.history import VOIDING
from terms.money import claims, grace, loans, surrender
from underwriting.models import Document, PersonEvent

Kind = Document.Kind
KINDS = {
    "lapse": Kind.LAPSE,
    "surrender": Kind.SURRENDER,
    "paid_up": Kind.CONVERSION,
    "extended_term": Kind.CONVERSION,
    "maturity": Kind.MATURITY,
    VOIDING: Kind.VOIDING,
}


class EventLetter(PolicyLetter):
    """It tells of the policy as a standing event left it, whatever has happened since."""

    def __init__(self, timeline: Timeline, event: PolicyEvent) -> None:
        super().__init__(timeline.policy, KINDS[event.kind], {"reason": event.reason})
        so_far = timeline.events[: timeline.events.index(event) + 1]
        self.timeline = Timeline(self.policy, so_far)
        self.history = self.timeline.history
        self.contract = self.history.recorded(event.date).contract
        self.event = event
        self.day = words.day(event.date)
        self.paid = Decimal(event.figures["amount"])
        self.already_paid = claim_amounts.already_paid(timeline)
        self.has_died = addressees.has_died(self.policy)
        self.the_policy = f"policy {self.reference}"
        is_to_another = self.policy.policyholder or self.has_died
        if is_to_another and addressees.name_of_life(self.policy):
            self.the_policy += f" on the life of {addressees.the_life(self.policy)}"

    def written(self) -> pdf.Document:
        subject, write_body = {
            "lapse": ("has lapsed", self._lapse),
            "surrender": ("has been surrendered", self._surrender),
            "paid_up": ("is now paid up", self._paid_up),
            "extended_term": ("is now on extended term", self._extended_term),
            "maturity": ("has matured", self._maturity),
            VOIDING: ("is void", self._voiding),
        }[self.event.kind]
        whose = "The" if self.has_died else "Your"
        holder = addressees.holder_of(self.policy)
        self.open_to(holder, dated=self._dated(), subject=f"{whose} policy {subject}")
        write_body()
        self.close()
        return self.document

    def _dated(self) -> date:
        """When the event was recorded. A letter that knows of a death is no earlier than that."""
        known_at = self.event.recorded_at
        if self.has_died and self.policy.person:
            notices = self.policy.person.events.filter(action=PersonEvent.Action.DEATH_NOTIFIED)
            known_at = max([known_at, *notices.values_list("at", flat=True)])
        return timezone.localdate(known_at)

    def _lapse(self) -> None:
        self.write(
            f"The premiums on {self.the_policy} have not been kept up, so it lapsed on {self.day}."
        )
        self.write(self._end_of_cover())
        if not self.has_died:
            self.write("How to put the cover back", "strong")
            self.write(
                "You can ask us to reinstate the policy on the terms that it had. You would pay "
                "the missed premiums with interest, and we may first ask some questions about "
                "health. Please get in touch soon, and we will tell you the amount. The cover "
                "starts again only when we have confirmed it."
            )
        self._cash_value()
        self.write(
            f"If you believe that the premiums were paid, please tell us, quoting {self.reference}."
        )

    def _end_of_cover(self) -> str:
        if not self.history.grace_days or not self.contract.terms.plan.on_death:
            return "It gives no cover from that day."
        last_day = grace.last_day(self.history, self.event.date)
        if ends_on := self.contract.ending.day:
            last_day = min(last_day, days.eve_of(ends_on))
        return (
            f"The policy allows {words.counted(self.history.grace_days, 'day')} of grace. A death "
            f"up to and including {words.day(last_day)} is covered, with any unpaid premium taken "
            "off the claim. After that day there is no cover."
        )

    def _cash_value(self) -> None:
        if self.has_died:  # A claim in the days of grace would take the place of any cash value.
            self.write("Please ask us whether anything is payable on the policy.")
            return
        cash = surrender.surrender_value(self.history, self.timeline.scale, self.event.date)
        self.write("If you would rather not", "strong")
        if cash is None:
            self.write("Please ask us whether the policy has a cash value.")
        elif not cash:
            self.write("The policy has no cash value to pay you, and no more premiums are due.")
        else:
            after_loan = ", after its loan" if loans.outstanding(self.contract.terms) else ""
            self.write(
                f"The policy has a cash value of {self.amount(cash)}{after_loan}. You can "
                "surrender it for that sum, or ask us what cover it would buy with no more "
                "premiums to pay."
            )

    def _surrender(self) -> None:
        self.write(f"We confirm that {self.the_policy} was surrendered on {self.day}.")
        if self.already_paid:
            self.write(
                f"We paid {self.amount(self.already_paid)} on the policy before we knew of the "
                "death. That has been taken off its surrender value."
            )
        self._payment("What is left" if self.already_paid else "The surrender value")
        self.write("The policy has ended. It gives no more cover, and no more premiums are due.")
        self.offer_help()

    def _maturity(self) -> None:
        self.write(
            f"We are writing to tell you that {self.the_policy} reached the end of its term on "
            f"{self.day}."
        )
        self._payment("The amount at maturity")
        if paid_on := self.event.figures.get("paid_on"):
            self.write(f"The date of payment is {words.day(date.fromisoformat(paid_on))}.")
        if self.contract.policy.debt_fraction[0]:
            self.write("The policy's debt applied only on a death, so none of it is taken off.")
        self.write("The policy has ended. It gives no more cover, and no more premiums are due.")
        self.offer_help()

    def _payment(self, what: str) -> None:
        loan = loans.outstanding(self.contract.terms)
        if not self.paid:
            why = ", once the loan on the policy is repaid" if loan else ""
            self.write(f"There is nothing to pay you{why}.", "strong")
            return
        self.write(f"The amount payable to you is {self.amount(self.paid)}.", "strong")
        if loan:
            self.write(
                f"{what} is {self.amount(self.paid + loan)}, of which {self.amount(loan)} repays "
                "the loan on the policy."
            )

    def _paid_up(self) -> None:
        self.write(
            f"We confirm that {self.the_policy} was made paid up on {self.day}. Its cash value has "
            "bought cover for which there are no more premiums to pay."
        )
        self.write(f"The sum assured is now {self.amount(self.contract.money(1))}.", "strong")
        if loan := loans.outstanding(self.contract.terms):
            self.write(f"The loan of {self.amount(loan)} stays, and comes off whatever we pay.")
        self._after_conversion()

    def _extended_term(self) -> None:
        ends_on, matures = self.contract.ending
        assert ends_on, "Extended term always has an end."
        self.write(
            f"We confirm that {self.the_policy} was put on extended term on {self.day}. Its cash "
            "value keeps the cover going for a fixed time, with no more premiums to pay."
        )
        self.write(f"The last day of cover is {words.day(days.eve_of(ends_on))}.", "strong")
        if not matures:
            self.write("After that day the policy ends, and nothing is paid.")
        if loan := loans.stated(self.contract.terms):
            self.write(
                f"The loan of {self.amount(loan)} has been repaid from the cash value, and the "
                "cover is smaller by the same amount."
            )
        self._after_conversion()

    def _after_conversion(self) -> None:
        contract = self.contract
        ends_on, matures = contract.ending
        if ends_on and matures:
            at_maturity = self.amount(claims.payable_at_maturity(contract))
            self.write(
                f"If the life assured is living on {words.day(ends_on)}, we pay {at_maturity}."
            )
        duration = contract.duration_on(self.event.date)
        if contract.debt(duration) and not contract.terms.debt.waiting_months:
            self.write(
                "The policy keeps its debt, which is an amount that we take off a payment on "
                "death, and is not money that you owe. In the policy year of this change, a death "
                f"from natural causes pays {self.amount(claims.death_benefit(contract, duration))}."
            )
        self.write(
            "The endorsement to the policy gives the new terms in full. Please keep it with your "
            "schedule."
        )
        self.offer_help()

    def _voiding(self) -> None:
        self.write(
            f"We are sorry to tell you that we have declared {self.the_policy} void. "
            f"{WHAT_VOID_MEANS}"
        )
        if self.event.reason:
            self.write(f"Our reason is this: {sentence(self.event.reason)}")
        if self.paid:
            self.write(f"We will refund {self.amount(self.paid)}.", "strong")
            self.write(WHAT_IS_REFUNDED)
        else:
            self.write("There is no refund of premiums.")
        self.write("The policy gives no cover, and no more premiums are due.")
        self.offer_second_look()
