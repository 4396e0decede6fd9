"""The states that a policy, and a claim on it, can be in."""

from enum import StrEnum

from terms.policy import PolicyTerms


class PolicyStatus(StrEnum):
    """The last three follow from the date alone, and are never stored."""

    IN_FORCE = "in_force"
    PAID_UP = "paid_up"
    EXTENDED = "extended"
    LAPSED = "lapsed"
    SURRENDERED = "surrendered"
    DIED = "died"
    MATURED = "matured"
    CANCELLED = "cancelled"
    TERMINATED = "terminated"  # before it was taken over, with no cause given
    NOT_STARTED = "not_started"
    DUE = "due"
    EXPIRED = "expired"

    @property
    def label(self) -> str:
        return _LABELS.get(self) or self.replace("_", " ").title()


_LABELS = {
    PolicyStatus.EXTENDED: "On extended term",
    PolicyStatus.DIED: "Death claimed",
    PolicyStatus.NOT_STARTED: "Not yet started",
    PolicyStatus.DUE: "Maturity due",
}
COVERED = (PolicyStatus.IN_FORCE, PolicyStatus.PAID_UP, PolicyStatus.EXTENDED)


def status_while_covered(terms: PolicyTerms) -> PolicyStatus:
    """The state of a policy on these terms, for as long as it gives cover."""
    if terms.extension.until:
        return PolicyStatus.EXTENDED
    if terms.premiums.paid_up:
        return PolicyStatus.PAID_UP
    return PolicyStatus.IN_FORCE


class ClaimStatus(StrEnum):
    """A claim is notified, then admitted or declined, then paid."""

    NOTIFIED = "notified"
    ADMITTED = "admitted"
    DECLINED = "declined"
    PAID = "paid"
    WITHDRAWN = "withdrawn"  # with the notice of death, which was a mistake

    @property
    def label(self) -> str:
        return self.title()
