"""Which letter a case has, and the two that refuse. None of them names an impairment."""

from datetime import date

from django.utils import timezone

from actuarial import InputError
from foundation import pdf, words
from foundation.accounts.models import User
from foundation.errors import ConflictError
from underwriting.authority.medical import MedicalAccess
from underwriting.cases import documents, offers
from underwriting.letters import marks, stationery
from underwriting.letters.offer import OfferLetter
from underwriting.models import Case, Document

Status = Case.Status
Kind = Document.Kind
_KINDS: dict[str, Document.Kind] = {
    Status.APPROVED: Kind.OFFER,
    Status.OFFERED: Kind.OFFER,
    Status.ACCEPTED: Kind.OFFER,
    Status.DECLINED: Kind.DECLINE,
    Status.POSTPONED: Kind.POSTPONEMENT,
}


def kind_of(case: Case) -> Document.Kind | None:
    """The kind of letter that the case has in its present state, if it has one."""
    if case.erased_at or _is_ended_by_death(case):
        return None
    return _KINDS.get(case.status)


def _is_ended_by_death(case: Case) -> bool:
    return case.status != Status.ACCEPTED and bool(case.life_assured.death_date)


def obstacle(case: Case) -> InputError | None:
    """Why the letter cannot be written, if it cannot."""
    if case.erased_at:
        return ConflictError({"status": "An erased case has no letter."})
    if _is_ended_by_death(case):
        return ConflictError({"status": "No letter is written to an applicant who has died."})
    if not kind_of(case):
        message = "A letter is written once a case is approved, offered, declined or postponed."
        return ConflictError({"status": message})
    if expired := offers.expired_on(case):
        message = (
            f"No offer letter can be written, since the offer expired on {words.day(expired)}."
        )
        return ConflictError({"status": message})
    texts = {name: getattr(case, name) for name in ("applicant", "address", "reference")}
    return stationery.obstacle(texts | {"exclusions": " ".join(case.exclusions)})


def letter(*, user: User, case: Case) -> Document:
    """The case's letter, which is written and kept unless it has been given out already."""
    MedicalAccess(user).require(case)
    is_accepted = case.status == Status.ACCEPTED
    decision = case.events.filter(action=Status.OFFERED if is_accepted else case.status).last()
    if is_accepted and decision:  # Once the client has signed, the letter is the one that they had.
        sent = case.documents.filter(kind=Kind.OFFER, created_at__gte=decision.at).last()
        if sent:
            return sent
    if refusal := obstacle(case):
        raise refusal
    kind = _KINDS[case.status]
    dated = timezone.localdate(decision.at if decision else None)
    if kind == Kind.OFFER:
        written = OfferLetter(case, dated).written()
    else:
        written = _refusal(case, kind, dated, decision.postponed_until if decision else None)
    return documents.kept(
        user=user,
        unsaved=Document(case=case, kind=kind, name=f"{kind.label} {case}"),
        letter=written,
        owner_row=Case.objects.filter(pk=case.pk),
        holds=lambda given: not marks.mark_of(given),
    )


def _refusal(case: Case, kind: Document.Kind, dated: date, until: date | None) -> pdf.Document:
    """A letter that declines or postpones."""
    paper = stationery.Letter(
        title=kind.label, reference=case.reference, currency=case.product.currency
    )
    subject = "Your application for life assurance"
    paper.open(to=case.applicant, address=case.address, dated=dated, subject=subject)
    applied = f"Thank you for applying for cover of {paper.amount(case.sum_assured)}."
    if kind == Kind.DECLINE:
        paper.write(
            f"{applied} We have considered it with care, and are sorry that we cannot offer it."
        )
        paper.write("Insurers assess applications differently, so another may be able to help you.")
    else:
        paper.write(f"{applied} We are sorry that we cannot make a decision on it yet.")
        when = f"from {words.day(until)}" if until else "when there is more to go on"
        paper.write(f"We will be glad to look at it again {when}.")
    paper.write(
        "You have no cover under this application. Please do not give up any cover that you have."
    )
    paper.write(
        "If you would like to know our reasons, or have information that we may not have seen, "
        f"please write to us, quoting {paper.reference}."
    )
    paper.close()
    return paper.document
