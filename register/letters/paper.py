"""The stationery for a policy's papers."""

from collections.abc import Mapping
from datetime import date

from actuarial import InputError
from foundation import pdf
from foundation.errors import ConflictError
from register.letters import addressees
from register.letters.addressees import Addressee
from register.models import Policy
from underwriting.letters import stationery
from underwriting.models import Document

WHAT_VOID_MEANS = (
    "That means that it is treated as never having begun, because we were not given full and "
    "correct information when we agreed to the cover."
)
WHAT_IS_REFUNDED = (
    "That is the premiums paid, less anything that we have paid or lent on the policy."
)


def obstacle(policy: Policy, also: Mapping[str, str] | None = None) -> InputError | None:
    """Why no paper can be written for a policy, if none can. It must ``also`` print these texts."""
    if policy.erased_at:
        return ConflictError({"status": "An erased policy has no documents."})
    texts = {
        "applicant": addressees.name_of_life(policy),
        "address": addressees.present_address(policy) + addressees.address_on_schedule(policy),
        "number": policy.number,
    }
    if owner := policy.policyholder:
        texts["owner"] = owner["name"] + owner.get("address", "")
    texts["beneficiaries"] = " ".join(party["name"] for party in policy.beneficiaries or ())
    return stationery.obstacle({**texts, **(also or {})})


def sentence(text: str) -> str:
    """A user's words, on one line and with a full stop."""
    text = pdf.one_line(text)
    return text if text.endswith((".", "!", "?", "”", '"')) else f"{text}."


class PolicyLetter(stationery.Letter):
    def __init__(
        self, policy: Policy, kind: Document.Kind, also: Mapping[str, str] | None = None
    ) -> None:
        if refusal := obstacle(policy, also):
            raise refusal
        self.policy = policy
        super().__init__(title=kind.label, reference=policy.number, currency=policy.currency)
        self.mark_if_specimen(policy.product)

    def open_to(self, addressee: Addressee, *, dated: date, subject: str) -> None:
        self.open(
            to=addressee.name,
            address=addressee.address,
            dear=addressee.dear,
            dated=dated,
            subject=subject,
        )

    def new_sheet(self) -> None:
        """Starts another letter in the same file."""
        self.document.new_page()
        self.letterhead()
        self.mark_if_specimen(self.policy.product)

    def offer_help(self) -> None:
        self.write(f"If anything here is unclear, please ask us, quoting {self.reference}.")

    def offer_second_look(self) -> None:
        self.write(
            "You may ask us to look at this decision again. Please write to us, quoting "
            f"{self.reference}, and send anything that you think we have not seen. You may also "
            "take independent advice."
        )
