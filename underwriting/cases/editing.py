"""Opening and changing a case."""

import hashlib
import uuid
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db import IntegrityError, transaction
from django.utils import timezone
from rest_framework import serializers

from actuarial import InputError
from actuarial.terms import HIGHEST_MULTIPLE
from foundation import fields, json
from foundation.accounts.models import User
from foundation.errors import ConflictError
from foundation.money import CENT
from tabular.keywords import spelt
from terms.fields import in_groups
from terms.names import FREQUENCY_NAMES
from underwriting import synthetic
from underwriting.authority.cases import Authority
from underwriting.authority.medical import MedicalAccess
from underwriting.cases import history
from underwriting.cases.departures import Departures
from underwriting.cases.impairments import ImpairmentSerializer, rating_of
from underwriting.guide import applying, dropping
from underwriting.inputs.requests import LifeSerializer
from underwriting.models import Case, Product
from underwriting.people import applicants
from underwriting.products import listing
from underwriting.quoting import risk
from underwriting.quoting.proposal import Proposal, age_of, proposal_from

ERASED = "(erased)"
_COVER = (
    *("age", "sex", "smoker", "frequency", "rating"),
    *(field.name for field in in_groups("cover")),
)
# What can still change once a case is decided.
_ALWAYS = ("applicant", "address", "notes", "follow_up")
_DETAILS = (*_ALWAYS, "impairments", "exclusions", "review_after", "birth_date", "start_date")


class CaseInputSerializer(LifeSerializer):
    reference = serializers.CharField(
        max_length=40, required=False, allow_blank=True, help_text="Made for you, unless given."
    )
    applicant = serializers.CharField(max_length=200)
    person = fields.Id(
        required=False,
        help_text="Whose life it is. Otherwise it is the one person with this name and date of "
        "birth, or else a new one.",
    )
    different_from = fields.List(
        child=fields.Id(),
        required=False,
        max_length=50,
        help_text="The ids of people who look alike, and whom a new case's applicant is not.",
    )
    address = serializers.CharField(max_length=500, allow_blank=True, default="")
    notes = serializers.CharField(max_length=20_000, allow_blank=True, default="")
    product = serializers.CharField(help_text="A name or id. Its latest version is used.")
    sum_assured = fields.Money(min_value=CENT)
    frequency = fields.Choice(list(FREQUENCY_NAMES), default="yearly")
    impairments = fields.List(child=ImpairmentSerializer(), default=list, max_length=50)
    exclusions = fields.List(
        child=serializers.CharField(max_length=300),
        required=False,
        max_length=10,
        help_text="Causes of death that are not covered, as the letter is to word them.",
    )
    review_after = fields.Whole(
        min_value=1, required=False, help_text="Years after which the rating is to be reviewed."
    )
    follow_up = fields.Day(required=False, help_text="When its owner is to look at it again.")


class CaseChangeSerializer(CaseInputSerializer):
    revision = fields.Id(help_text="The revision that you read. A newer one is not overwritten.")


def inputs_of(case: Case) -> dict[str, Any]:
    """The request that would make this case."""
    names = (*_COVER, *_DETAILS, "reference")
    values = {name: getattr(case, name) for name in names if name != "rating"}
    values["product"] = case.product_id
    if case.birth_date:
        values["age"] = None
    return values


def quote_request(case: Case) -> dict[str, Any]:
    """The case's figures as a quote request, with nothing that identifies the applicant."""
    values = {name: getattr(case, name) for name in _COVER}
    return {name: value for name, value in values.items() if value not in (None, "")}


def _apply(case: Case, values: Mapping[str, Any], product: Product) -> None:
    """Puts a request's values on the case, once they are known to suit the product."""
    rows = values["impairments"]
    if any("code" in row for row in rows):
        age = age_of(values, product.basis.age_rule)
        rows = applying.judged(rows, age, before=case.impairments)
    values = {**values, "impairments": rows, "rating": _rating(values, rows)}
    values.setdefault("start_date", timezone.localdate())
    values.setdefault("exclusions", [])
    try:
        proposal = proposal_from(values, product=product)
    except InputError as refusal:
        raise refusal.renamed(
            {name: "impairments" for name in refusal.errors if name.startswith("rating")}
        ) from None
    if values.get("review_after", 0) >= proposal.rated.years:
        raise InputError({"review_after": "The policy will have ended by then."})
    case.dropped = dropping.dropped(
        case.dropped or [], before=case.impairments, age=case.age, now=rows
    )
    for name in (*_COVER, *_DETAILS):
        setattr(case, name, values.get(name))
    if case.plan == "whole_life":
        case.term = None
    case.sex = case.sex or ""
    case.age = proposal.age
    case.product = product
    measure(case, proposal)


def _rating(values: Mapping[str, Any], impairments: list[Any]) -> dict[str, Any]:
    return rating_of(impairments, premium_term=values.get("premium_term") or values.get("term"))


def measure(case: Case, proposal: Proposal) -> None:
    """Sets the case's rating, credits and departure from the guide, for the rule of authority.

    Each is in per cent of standard mortality.
    """
    case.extra_mortality = risk.extra_mortality(proposal)
    case.credit = _credit(case, proposal)
    _measure_departures(case, proposal)


def _proposal_with(case: Case, impairments: list[Any]) -> Proposal:
    """The case's proposal, if the life had only these impairments."""
    request = quote_request(case)
    request["rating"] = _rating(request, impairments)
    return proposal_from(request, product=case.product)


def _credit(case: Case, proposal: Proposal) -> float:
    """What the credits take off the mortality: as they are stated, or as they work out if more."""
    # An expectation of life is a credit if it is longer than the standard one.
    credits = [
        row for row in case.impairments if row["amount"] < 0 or row["kind"] == "life_expectancy"
    ]
    stated = -sum(row["amount"] for row in credits if row["kind"] == "extra_mortality")
    ratio_without_credits = 1.0
    if any(row["kind"] != "extra_mortality" for row in credits):
        debits = [row for row in case.impairments if row not in credits]
        try:
            ratio_without_credits = risk.mortality_ratio(_proposal_with(case, debits))
        except InputError:  # Without its credits the life cannot be priced at all.
            ratio_without_credits = HIGHEST_MULTIPLE
    worked_out = 100 * (ratio_without_credits - risk.mortality_ratio(proposal))
    return round(max(stated, worked_out, 0), 6)


def _measure_departures(case: Case, proposal: Proposal) -> None:
    departures = Departures(proposal, alone=lambda row: _proposal_with(case, [row]))
    departure = 0.0
    guide_debits = {}
    for row, line in applying.advised(case.impairments, case.age):
        guide_debits[row["code"]] = line.debit if line else None
        if line and line.action == "rate" and not line.is_followed_by(row):
            departure += departures.between(line.debit, row)
    case.departure = round(departure, 6)
    # A regraded row is set against the guide's new debit, since any gap from that is counted above.
    for dropped in case.dropped or []:
        dropped["lost"] = departures.shortfall(dropped["debit"], guide_debits.get(dropped["code"]))


def made_reference(case: Case) -> str:
    """A reference that says nothing of the applicant, and that no other case has."""
    reference = f"C{case.pk:06}"
    while Case.objects.filter(reference=reference).exclude(pk=case.pk).exists():
        reference += "A"
    return reference


def _taken(reference: str) -> InputError:
    return InputError({"reference": f"Another case has the reference “{reference}”."})


def create_case(*, user: User, data: Any, idempotency_key: str = "") -> tuple[Case, bool]:
    """The case, and whether it is new. The same user's same key gives the same case again."""
    values = fields.validated(CaseInputSerializer, data)
    if len(idempotency_key) > 200 or not idempotency_key.isprintable():
        raise InputError({"Idempotency-Key": "A key has at most 200 printable characters."})
    digest = hashlib.sha256(json.dumps(sorted(values.items())).encode()).hexdigest()
    if earlier := _opened_with(user, idempotency_key, digest):
        return earlier, False
    case = Case(owner=user, opened_by=user, terms_set_by=user, authors=[user.pk])
    case.idempotency_key = idempotency_key
    case.reference = values.get("reference") or uuid.uuid4().hex
    case.request_digest = digest if idempotency_key else ""
    _apply(case, values, listing.on_sale(Product.find(values["product"], "product")))
    try:
        with transaction.atomic():
            applicants.link_new(case, user, values)
            synthetic.require_room("product", synthetic=case.product.synthetic)
            case.save()
            if not values.get("reference"):
                case.reference = made_reference(case)
            history.save(history.Change(case, "opened"), user, {})
    except IntegrityError:
        # A retry that raced the first request finds its case here.
        if earlier := _opened_with(user, idempotency_key, digest):
            return earlier, False
        raise _taken(case.reference) from None
    return case, True


def _opened_with(user: User, key: str, digest: str) -> Case | None:
    """The case that the user has opened with this idempotency key already, if there is one."""
    if not key:
        return None
    earlier = Case.objects.filter(opened_by=user, idempotency_key=key).first()
    if earlier and earlier.request_digest not in (digest, ""):
        message = f"Case {earlier} was made from this key already, with other details."
        raise ConflictError({"Idempotency-Key": message})
    return earlier


def update_case(*, user: User, case: Case, data: Any) -> Case:
    """The case, with the fields given changed.

    A new price withdraws the offers, and a change to anything that was approved voids the approval.
    """
    # This comes first, since a refusal of the merged values could quote them.
    MedicalAccess(user).require(case)
    present = inputs_of(case)
    if isinstance(data, Mapping) and data.get("birth_date"):
        present["age"] = None
    if isinstance(data, Mapping) and spelt(data.get("plan", case.plan), [case.plan]) != case.plan:
        present["loan_interest"] = None
    values = fields.validated(CaseChangeSerializer, fields.merged(present, data))
    try:
        with history.changing(
            case, user=user, action="changed", revision=values["revision"]
        ) as change:
            _require_same_person(change.case, values)
            details = applicants.details_on(change.case)
            _update(change, user, values)
            applicants.follow(change.case, user, before=details)
    except IntegrityError:
        raise _taken(values["reference"]) from None
    return case


def _require_same_person(case: Case, values: dict[str, Any]) -> None:
    """Takes out of a change the fields that only a new case has. They may restate what stands."""
    if values.pop("person", case.person_id) != case.person_id:
        raise InputError({"person": "To move a case, merge or part its person."})
    if values.pop("different_from", None):
        raise InputError({"different_from": "Say this of the case's person."})


def _update(change: history.Change, user: User, values: dict[str, Any]) -> None:
    case = change.case
    if case.erased_at:
        raise ConflictError({"status": "This case is erased, and cannot be changed."})
    if obstacle := Authority(case).to_rename(user, values):
        raise PermissionDenied(obstacle)
    product = Product.find(values["product"], "product")
    if product.synthetic != case.product.synthetic:
        raise InputError({"product": "A case cannot move into or out of the demonstration office."})
    is_same_product = product.name == case.product.name
    if not case.is_open:
        _update_decided(case, values, is_same_product=is_same_product)
        return
    case.reference = values.get("reference") or case.reference
    priced = quote_request(case)
    if is_same_product:
        # While the price stands, so does the version that gave it, whatever a later one allows.
        with suppress(InputError):
            _apply(case, values, case.product)
            if quote_request(case) == priced:
                return
    _apply(case, values, listing.on_sale(product))
    case.terms_set_by = user
    withdraw_all(change)


def _update_decided(case: Case, values: dict[str, Any], *, is_same_product: bool) -> None:
    settled = fields.validated(CaseInputSerializer, inputs_of(case))
    fixed = {*values, *settled} - {*_ALWAYS, "revision", "product"}
    if not is_same_product or any(values.get(name) != settled.get(name) for name in fixed):
        state = case.get_status_display().lower()
        message = f"This case is {state}. Only the name, address and notes can change."
        if case.status == Case.Status.ACCEPTED:
            message += " A misstated age or sex is corrected on its policy."
        raise ConflictError({"status": message})
    for name in _ALWAYS:
        setattr(case, name, values.get(name))


def withdraw_all(change: history.Change) -> None:
    """Withdraws every current offer, and says so in the history."""
    case = change.case
    if numbers := [str(offer.number) for offer in case.current_offers]:
        case.offers.filter(withdrawn_at=None).update(withdrawn_at=timezone.now())
        change.remarks["offers_withdrawn"] = ", ".join(numbers)
