"""The amount payable on a death, from the schedule that the client accepted."""

import datetime
from datetime import date, timedelta
from decimal import Decimal
from typing import Annotated, Any

import numpy as np
from django.utils import timezone
from rest_framework import serializers

from actuarial import InputError, dates
from foundation import fields, words
from foundation.accounts.models import User
from foundation.errors import ConflictError
from foundation.money import cents
from foundation.records import as_json, record
from underwriting.cases import history
from underwriting.cases.offers import quote_of
from underwriting.models import Case, Offer
from underwriting.quoting.answers import DebtAnswer, Quote
from underwriting.terms.names import PAYMENTS_A_YEAR

CAUSES = {"illness": "Illness or natural causes", "accident": "Accident", "other": "Other"}


class DeathSerializer(fields.Strict):
    date = fields.Day()
    cause = fields.Choice(list(CAUSES))
    record = serializers.BooleanField(
        default=False, help_text="Also record the death, which ends the policy."
    )


@record
class Claim:
    date: datetime.date
    policy_year: int
    sum_assured: Decimal
    debt: Annotated[Decimal, "What is deducted."]
    debt_waived: Decimal
    amount_payable: Decimal
    working: list[str]
    refund: Annotated[Decimal | None, "Of premiums, on a natural death in a waiting period."] = None


def accepted_offer(case: Case) -> Offer:
    if not case.accepted_offer:
        raise ConflictError({"status": "This case has not been accepted, so there is no policy."})
    return case.accepted_offer


def years_in_force(case: Case, day: date) -> int:
    if day < case.start_date:
        raise InputError({"date": f"Cover did not start until {words.day(case.start_date)}."})
    return int(
        dates.completed_years(*np.array([[case.start_date], [day]], dtype="datetime64[D]"))[0]
    )


def anniversary(case: Case, years: int) -> date:
    start = np.array([case.start_date], dtype="datetime64[D]")
    return dates.anniversary(start, np.array([years]))[0].item()


def claim(*, user: User, case: Case, data: Any) -> Claim:
    values = fields.validated(DeathSerializer, data)
    found = _payable(case, values["date"], accident=values["cause"] == "accident")
    if values["record"]:
        if values["date"] > timezone.localdate():
            raise InputError({"date": "A death in the future cannot be recorded."})
        action = "death_corrected" if case.death_date else "death_recorded"
        with history.changing(
            case, user=user, action=action, comment=CAUSES[values["cause"]]
        ) as change:
            change.case.death_date, change.case.claim = values["date"], as_json(found)
            paid = words.money(found.amount_payable)
            change.remarks["claim"] = f"{paid} payable, in policy year {found.policy_year}"
    return found


def cancel_claim(*, user: User, case: Case) -> None:
    """For a death that was recorded in error."""
    with history.changing(case, user=user, action="death_record_removed") as change:
        if not change.case.death_date:
            raise ConflictError({"status": "No death is recorded on this policy."})
        change.case.death_date = change.case.claim = None


def _payable(case: Case, day: date, *, accident: bool) -> Claim:
    quote, nil = quote_of(accepted_offer(case)), cents(0)
    year = years_in_force(case, day) + 1
    began, ends = anniversary(case, year - 1), anniversary(case, year) - timedelta(days=1)
    working = [
        f"Cover started on {words.day(case.start_date)}. The death, on {words.day(day)}, is in "
        f"policy year {year}, which runs from {words.day(began)} to {words.day(ends)}."
    ]
    face, debt, waived, refund = case.sum_assured, nil, nil, None
    if case.plan == "pure_endowment":
        face = nil
        working.append("A pure endowment pays nothing on death.")
    elif year > len(quote.schedule) and case.plan != "whole_life":
        face = nil
        ended = words.day(anniversary(case, len(quote.schedule)))
        verb = "matured" if case.plan == "endowment" else "expired"
        working.append(f"The policy {verb} on {ended}, so nothing is payable on this death.")
    elif quote.debt and quote.debt.months:
        face = _cover(case, quote, year, working)
        refund = _refund(case, quote, day, working)
        if refund is not None and accident:
            working[-1:] = ["An accident in the waiting period is paid in full."]
            waived, refund = face - min(refund, face), None
        elif refund is not None:
            refund = min(refund, face)
            debt = face - refund
    else:
        face = _cover(case, quote, year, working)
        debt = quote.schedule[min(year, len(quote.schedule)) - 1].debt
        working.append(_debt_in_words(quote.debt, year, debt, face))
        if quote.debt and debt and accident:
            waives = quote.debt.waived_on_accident
            debt, waived = (nil, debt) if waives else (debt, nil)
            working.append(
                f"This policy {'waives' if waives else 'does not waive'} "
                "the debt on an accidental death."
            )
        working.append(
            f"{words.money(face)} less {words.money(debt)} is {words.money(face - debt)}."
        )
    return Claim(
        date=day,
        policy_year=year,
        sum_assured=case.sum_assured,
        debt=debt,
        debt_waived=waived,
        amount_payable=face - debt,
        working=working,
        refund=refund,
    )


def _cover(case: Case, quote: Quote, year: int, working: list[str]) -> Decimal:
    if case.plan != "decreasing_term":
        return case.sum_assured
    cover = quote.schedule[year - 1].cover
    working.append(f"The cover falls with the loan, and in year {year} is {words.money(cover)}.")
    return cover


def _refund(case: Case, quote: Quote, day: date, working: list[str]) -> Decimal | None:
    """Of the instalments that had fallen due. It is None once the wait is over."""
    wait = quote.debt
    assert wait
    assert wait.months
    assert wait.refunded_instalment is not None
    start, died = np.array([[case.start_date], [day]], dtype="datetime64[D]")
    last_day = dates.months_on(start, np.array([wait.months]))[0].item() - timedelta(days=1)
    ends = "ends" if day <= last_day else "ended"
    working.append(
        f"The waiting period of {words.months(wait.months)} {ends} on {words.day(last_day)}"
        + (", so the death is within it." if day <= last_day else ", so nothing is deducted.")
    )
    if day > last_day:
        return None
    a_year = PAYMENTS_A_YEAR[case.frequency]
    due = int(dates.completed_months(start, died)[0]) * a_year // 12 + 1
    due = min(due, quote.premium_term * a_year)
    refund = cents(due * wait.refunded_instalment * Decimal(repr(wait.refund)))
    working.append(
        f"It pays {words.percent(wait.refund, 2)} of the {words.counted(due, 'premium')} of "
        f"{words.money(wait.refunded_instalment)} that had fallen due"
        f"{', leaving out the flat extra' * bool(quote.flat_extra_years)}: {words.money(refund)}."
        if wait.refund
        else "A natural death within it pays nothing."
    )
    return refund


def _debt_in_words(terms: DebtAnswer | None, year: int, debt: Decimal, face: Decimal) -> str:
    if not terms:
        return "The policy has no debt."
    standing = (
        f"is {words.money(debt)}, or {words.percent(debt / face, 2)}" if debt else "has run off"
    )
    return f"The policy has {terms.description}. In year {year} it {standing}."
