"""Accepted cases, as portfolios that are valued on the bases they were priced on."""

from collections import defaultdict
from typing import Any

import polars as pl
from django.db import transaction
from django.utils import timezone
from rest_framework import serializers

from actuarial.terms import BY_YEAR, RATING
from foundation import fields, words
from foundation.accounts.models import User
from foundation.errors import ConflictError
from underwriting.cases.offers import quote_of, rating_terms
from underwriting.models import Case
from valuation.models import Run
from valuation.policyfile.lists import as_text
from valuation.portfolios import uploading
from valuation.runs import starting


class AcceptedSerializer(fields.Strict):
    date = fields.Day(required=False, help_text="Today, unless given.")
    basis = serializers.CharField(required=False, help_text="In place of each product's own.")


def accepted_cases() -> Any:
    return Case.objects.filter(status=Case.Status.ACCEPTED)


def _row(case: Case) -> dict[str, Any]:
    assert case.accepted_offer
    case.accepted_offer.case = case
    quote, rating = quote_of(case.accepted_offer), rating_terms(case.accepted_offer)
    debt = quote.debt
    return {
        "policy_id": case.reference,
        "plan": case.plan,
        "issue_age": case.age,
        "issue_date": case.start_date,
        "term": case.term,
        "premium_term": case.premium_term,
        "sum_assured": case.sum_assured,
        "office_premium": quote.premium - quote.flat_extra,
        "sex": case.sex or None,
        "smoker": {True: "yes", False: "no", None: None}[case.smoker],
        "loan_interest": case.loan_interest,
        **{name: rating.get(name) for name in RATING},
        **{name: as_text(rating[name]) for name in BY_YEAR if name in rating},
        **{
            f"debt_{name}": getattr(debt, name)
            if debt and not (debt.cover or debt.months)
            else None
            for name in ("shape", "fraction", "term")
        },
        "debt_cover": as_text(debt.cover) if debt and debt.cover else None,
        "waiting_months": debt.months if debt else None,
        "refund": debt.refund if debt else None,
        "accident_rate": case.accepted_offer.product.accident_rate if debt else None,
    }


@transaction.atomic
def value_accepted(*, user: User, data: Any) -> list[Run]:
    """One run for each currency and basis. A policy whose life had died by the date is left out."""
    values = fields.validated(AcceptedSerializer, data)
    day = values.get("date") or timezone.localdate()
    in_force = accepted_cases().exclude(death_date__lte=day).order_by("reference")
    books = defaultdict(list)
    for case in (
        in_force.select_related("accepted_offer__product__basis")
        .defer("accepted_offer__product__rate_book")
        .iterator(500)
    ):
        product = case.accepted_offer.product
        basis = (
            (values["basis"], "") if "basis" in values else (product.basis_id, str(product.basis))
        )
        books[product.currency, *basis].append(
            {name: None if cell is None else str(cell) for name, cell in _row(case).items()}
        )
    if not books:
        raise ConflictError({"status": f"No accepted case is in force on {words.day(day)}."})
    started = []
    for (currency, basis_id, basis_name), rows in books.items():
        name = ", ".join(filter(None, ["Accepted cases", currency, basis_name * (len(books) > 1)]))
        frame = pl.DataFrame(rows, schema=dict.fromkeys(rows[0], pl.String))
        portfolio = uploading.from_frame(user=user, name=name, frame=frame)
        started.append(
            starting.start_run(
                user=user, data={"portfolio": portfolio.pk, "basis": basis_id, "date": day}
            )
        )
    return started
