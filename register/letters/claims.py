"""The letter at each step of a claim.

Each payee has a letter of their own, on a new sheet of the one file. It gives the whole amount and
their own share, and never another payee's name, address or share.
"""

from decimal import Decimal

from django.utils import timezone

from foundation import pdf, words
from register.claims.payees import is_estate
from register.letters import addressees, statement
from register.letters.explanations import Explanation
from register.letters.paper import WHAT_IS_REFUNDED, WHAT_VOID_MEANS, PolicyLetter, sentence
from register.letters.statement import Decided
from register.models import Claim, PolicyEvent
from register.policies.timeline import Timeline
from terms import days
from terms.history import DEATH, NOTICE, PAYMENT, VOIDING
from terms.money import claims, loans, shares
from terms.status import ClaimStatus
from underwriting.models import Document

Kind = Document.Kind
KINDS: dict[str, Document.Kind] = {
    ClaimStatus.NOTIFIED: Kind.CLAIM_NOTIFIED,
    ClaimStatus.ADMITTED: Kind.CLAIM_ADMITTED,
    ClaimStatus.DECLINED: Kind.CLAIM_DECLINED,
    ClaimStatus.PAID: Kind.CLAIM_PAID,
}


def steps_of(timeline: Timeline, claim: Claim) -> dict[str, PolicyEvent]:
    """The steps that the claim has reached, each with its event."""
    first = timeline.latest_of(NOTICE) or timeline.latest_of(DEATH)
    if not (first and timeline.has_claim):
        return {}
    steps: dict[str, PolicyEvent] = {ClaimStatus.NOTIFIED: first}
    if decision := timeline.decision:
        is_admitted = decision.kind == DEATH and not _is_declined_by_terms(decision, claim)
        steps[ClaimStatus.ADMITTED if is_admitted else ClaimStatus.DECLINED] = decision
    if payment := timeline.latest_of(PAYMENT):
        steps[ClaimStatus.PAID] = payment
    return steps


def _is_declined_by_terms(decision: PolicyEvent, claim: Claim) -> bool:
    """An earlier release stored an excluded death as admitted, for nothing."""
    return bool(decision.figures["claim"].get("is_declined")) or claim.cause == claims.EXCLUDED


def texts_of(claim: Claim) -> dict[str, str]:
    """What users have typed that the claim's letters print."""
    return {
        "payees": " ".join(payee["name"] + payee.get("address", "") for payee in claim.payees),
        "reason": claim.reason,
        "reference": claim.payment_reference,
    }


class ClaimLetter(PolicyLetter):
    def __init__(self, timeline: Timeline, claim: Claim, step: str) -> None:
        super().__init__(timeline.policy, KINDS[step], texts_of(claim))
        self.timeline = timeline
        self.history = timeline.history.before_claim()
        self.claim = claim
        self.step = step
        self.steps = steps_of(timeline, claim)
        self.event = self.steps[step]
        self.payable = Decimal(self.event.figures["amount"])
        self.life = addressees.the_life(self.policy)

    def written(self) -> pdf.Document:
        """Each part that writes is given the ``place`` of its reader among the payees."""
        subject, write_body = {
            Kind.CLAIM_NOTIFIED: ("We have opened a claim", self._notified),
            Kind.CLAIM_ADMITTED: ("We have accepted the claim", self._admitted),
            Kind.CLAIM_DECLINED: ("Our decision on the claim", self._declined),
            Kind.CLAIM_PAID: ("We have made the payment", self._paid),
        }[KINDS[self.step]]
        if self.step == ClaimStatus.ADMITTED and not self.payable:
            subject = "Our decision on the claim"
        dated = timezone.localdate(self.event.recorded_at)
        for place, claimant in enumerate(addressees.claimants_of(self.claim)):
            if place:
                self.new_sheet()
            self.open_to(claimant, dated=dated, subject=subject)
            write_body(place)
            self.close()
        return self.document

    def _is_to_the_estate(self, place: int) -> bool:
        if self.claim.payees:
            return is_estate(self.claim.payees[place])
        return not self.policy.policyholder

    def _notified(self, place: int) -> None:
        self.write(
            f"We are very sorry to learn of the death of {self.life} on "
            f"{words.day(self.claim.death_date)}. Please accept our sympathy. We have opened a "
            f"claim on policy {self.reference}, and no premium falls due after that day."
        )
        if self.event.kind != NOTICE:
            self.write("Our decision on the claim is in a separate letter.")
            self.offer_help()
            return
        needs = [
            "The death certificate, or a certified copy of it.",
            "Proof of who you are, and the details of your bank account.",
        ]
        if self._is_to_the_estate(place):
            needs.append("The grant of probate, or other proof of who may act for the estate.")
        needs.append("The policy schedule, if you can find it. Do not worry if you cannot.")
        self.write("What we need from you", "strong")
        self.write("When you feel able, please send any of these that we do not have already:")
        self.document.bullets(needs)
        self.write("What happens next", "strong")
        self.write(
            "We will look at the claim against the policy's terms, and may need to ask a doctor "
            "or a coroner for a report. We will then write with our decision, and explain it. "
            "Until then we cannot say whether anything is payable, or how much."
        )
        self.offer_help()

    def _admitted(self, place: int) -> None:
        decided = Decided.of(self.event.figures["claim"])
        outcome = f"We have accepted it, and the amount payable is {self.amount(self.payable)}."
        if not self.payable:
            outcome = "We are sorry to tell you that nothing is payable."
        self.write(f"{self._opening()} {outcome}")
        if lines := statement.lines_of(self.history, decided):
            self._sum(lines)
        explanation = Explanation(self.timeline, decided, self.amount)
        for paragraph in explanation.of_the_rest():
            self.write(paragraph)
        if decided.by_contract is not None:
            instead = f", in place of the {self.amount(decided.due)} that the policy's terms give"
            self.write(
                f"We have fixed the amount at {self.amount(self.payable)}"
                f"{instead if lines else ''}. {self._reason()}"
            )
        if paragraphs := explanation.of_debt():
            self.write("What the “debt” means", "strong")
            for paragraph in paragraphs:
                self.write(paragraph)
        self._how_it_is_paid(place)
        self.write(
            "If anything here is unclear, or you think that the amount is wrong, please tell us, "
            f"quoting {self.reference}. We will gladly go through it with you."
        )

    def _opening(self) -> str:
        return (
            f"Please accept our sympathy on the death of {self.life}. We have now considered the "
            f"claim on policy {self.reference}."
        )

    def _sum(self, lines: list[statement.Line]) -> None:
        rows = [
            ["How the amount is made up", self.currency],
            *(
                [line.label, words.money(line.amount).replace("-", "\N{MINUS SIGN}")]
                for line in lines
            ),
            ["Amount payable", words.money(self.payable)],
        ]
        self.document.table(rows, [0.62, 0.2], total=True)

    def _reason(self) -> str:
        return f"Our reason is this: {sentence(self.claim.reason)}" if self.claim.reason else ""

    def _share(self, place: int) -> tuple[str, Decimal]:
        """A payee's share in words, and what it comes to."""
        portions = [payee["share"] for payee in self.claim.payees]
        return words.percent(portions[place], 2), shares.divided(self.payable, portions)[place]

    def _how_it_is_paid(self, place: int) -> None:
        if not self.payable or self.claim.is_historic:  # That is taken as paid already.
            return
        self.write("What happens next", "strong")
        if len(self.claim.payees) > 1:
            share, amount = self._share(place)
            self.write(f"The payment is shared. Your share is {share}, or {self.amount(amount)}.")
        if self.claim.payees:
            self.write("We will write again when we have made the payment.")
        else:
            self.write(
                "Before we can pay, please tell us who is entitled to the money, and send the "
                "grant of probate or other proof."
            )

    def _declined(self, place: int) -> None:
        self.write(f"{self._opening()} We are very sorry to tell you that we cannot accept it.")
        if self.event.kind == DEATH:
            self._declined_by_terms(Decided.of(self.event.figures["claim"]))
        elif self.event.kind == VOIDING:
            self.write(f"We have declared the policy void. {WHAT_VOID_MEANS}")
            self.write(self._reason())
            if self.payable:
                self.write(f"We will refund {self.amount(self.payable)}. {WHAT_IS_REFUNDED}")
        else:
            self.write(self._reason())
        if not self.payable:
            self.write("This means that nothing is payable on the policy.")
        self._how_it_is_paid(place)
        self.offer_second_look()

    def _declined_by_terms(self, decided: Decided) -> None:
        if self.claim.cause == claims.EXCLUDED:
            self._exclusion()
        else:
            self._suicide_clause(decided)
        if decided.by_contract is not None:
            self.write(
                f"We have decided to pay {self.amount(self.payable)}, where the policy's terms "
                f"give {self.amount(decided.due) if decided.due else 'nothing'}. {self._reason()}"
            )
        elif self.claim.reason:
            self.write(sentence(self.claim.reason))

    def _exclusion(self) -> None:
        """Quotes a policy's only exclusion. To list several would tell of unrelated illnesses."""
        exclusions = self.policy.case.exclusions if self.policy.case else []
        not_covered = "The cause of death is one that the policy does not cover."
        if len(exclusions) == 1:
            self.write(f"{not_covered} It excludes this: {sentence(exclusions[0])}")
        else:
            self.write(f"{not_covered} It is among the exclusions in the policy's schedule.")

    def _suicide_clause(self, decided: Decided) -> None:
        last_day = days.eve_of(claims.end_of_suicide_clause(self.history, decided.day))
        is_from_start = self.history.covered_since(decided.day) == self.history.start
        self.write(
            "We know that this may be painful to read. The policy does not cover a death by "
            f"suicide in the first {words.months(self.history.suicide_months)} after it "
            f"{'began' if is_from_start else 'was reinstated'}, a time that ran to "
            f"{words.day(last_day)}. From the information that we have, that term applies here. "
            f"It is the same for everyone with this policy, and is no judgement on {self.life} or "
            "on anyone else."
        )
        if not decided.due:
            return
        terms = self.history.on(decided.day).contract.terms
        less = ""
        if decided.already_paid or loans.outstanding(terms):
            less = ", less what we have already paid or lent on the policy"
        self.write(
            "In place of the cover, the policy refunds the premiums that were paid, up to what it "
            f"would otherwise have paid{less}. The refund is {self.amount(decided.due)}."
        )

    def _paid(self, place: int) -> None:
        assert self.timeline.decision
        what = "the claim" if ClaimStatus.ADMITTED in self.steps else "the sum that was due"
        self.write(
            f"We have paid {what} on policy {self.reference}, following the death of {self.life}."
        )
        share, amount = self._share(place)
        rows = [
            ["Date of payment", words.day(self.event.date)],
            ["Payment reference", self.claim.payment_reference],
        ]
        if len(self.claim.payees) > 1:
            rows += [["The whole payment", self.amount(self.payable)], ["Your share", share]]
        rows.append(["Paid to you", self.amount(amount)])
        self.document.table(rows, [0.26, 0.56], header=False, total=True, text_columns=2)
        due = Decimal(self.timeline.decision.figures["amount"])
        if self.payable > due:
            self.write(
                f"The whole payment is the {self.amount(due)} of our decision, and "
                f"{self.amount(self.payable - due)} that we have added to it."
            )
        self.write(
            "If the money has not reached you within a few working days, please tell us, quoting "
            f"{self.reference}. Please keep this letter, as whoever deals with the estate may "
            "need it."
        )
        self.write("Once again, we are sorry for your loss.")
