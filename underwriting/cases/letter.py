"""The offer letter."""

import io
from decimal import Decimal
from itertools import groupby

from django.http import FileResponse
from django.utils import timezone

from actuarial import InputError
from foundation import pdf, words
from foundation.accounts.models import Office
from foundation.errors import ConflictError
from foundation.web.pages import download
from underwriting.cases.offers import quote_of
from underwriting.models import Case, Offer
from underwriting.quoting.answers import DebtAnswer, Quote, Year
from underwriting.terms.names import EACH_PAYMENT

_READY = (Case.Status.APPROVED, Case.Status.OFFERED, Case.Status.ACCEPTED)
_PLANS = {
    "whole_life": "whole-life cover of {sum}, which is paid whenever you die",
    "endowment": "an endowment of {sum}, which is paid after {term}, or on your earlier death",
    "term": "term cover of {sum}, which is paid if you die within {term}",
    "decreasing_term": "decreasing term cover of {sum} over {term}. The cover falls each year, as "
    "a repayment loan at {loan} a year would, and your own loan may differ from it",
    "pure_endowment": "a pure endowment of {sum}, which is paid only if you are alive after {term}",
}


def obstacle(case: Case) -> InputError | None:
    """Why the letter cannot be written, if it cannot."""
    office = Office.get()
    if case.status not in _READY:
        return ConflictError(
            {"status": "A letter is written once the case is approved or offered."}
        )
    if not office.name:
        return ConflictError(
            {"office": "The letter needs the office's name. An admin enters it under Users."}
        )
    texts = {
        "applicant": case.applicant,
        "address": case.address,
        "reference": case.reference,
        "office": office.name + office.address,
    }
    for name, text in texts.items():
        if lacking := pdf.unprintable(text):
            message = (
                f"The letter's font cannot print “{lacking[:20]}” in the {name}. Write it in "
                "Latin, Greek or Cyrillic letters, or have an admin install a font that has them."
            )
            return ConflictError({name: message})
    return None


def as_download(case: Case) -> FileResponse:
    if refusal := obstacle(case):
        raise refusal
    return download(_Letter(case, Office.get()).written(), f"offer {case.reference}", "pdf")


class _Letter:
    def __init__(self, case: Case, office: Office) -> None:
        self.case, self.office = case, office
        self.offers = {offer.number: quote_of(offer) for offer in case.current_offers}
        self.currency = next(iter(self.offers.values())).currency
        falls = case.plan == "decreasing_term"
        self.in_full = "the year's full cover" if falls else "the full sum"
        self.office_name, self.applicant, self.reference = map(
            pdf.one_line, (office.name, case.applicant, case.reference)
        )
        self.document = pdf.Document(
            title=f"Offer {case.reference}",
            author=office.name,
            footer=f"{office.name} · {case.reference}",
        )

    def amount(self, figure: Decimal) -> str:
        return f"{self.currency}\N{NO-BREAK SPACE}{words.money(figure)}".strip()

    def written(self) -> io.BytesIO:
        self._opening()
        for number, quote in self.offers.items():
            self._option(number, quote)
        self.document.write("What to do next", "heading")
        choose = (
            "Tell us which option you choose" if len(self.offers) > 1 else "Tell us if you accept"
        )
        self.document.write(
            f"{choose}, quoting {self.reference}. You are not covered until we have confirmed "
            "your acceptance and received the first premium."
        )
        self.document.write(f"Yours sincerely,\n{self.office_name}")
        if self.case.plan != "pure_endowment":
            self._death_benefits()
        for number, quote in self.offers.items():
            if quote.debt and quote.debt.months:
                self._waiting_endorsement(number, quote)
            elif quote.debt:
                self._endorsement(number, quote.debt, quote.schedule)
        return self.document.finish()

    def _opening(self) -> None:
        case, write = self.case, self.document.write
        made = case.events.filter(action=Case.Status.OFFERED).last()
        write(self.office_name, "title")
        write(pdf.address(self.office.address), "small")
        self.document.gap(14)
        write(f"{self.applicant}\n{pdf.address(case.address)}")
        dated = timezone.localdate(made.at if made else None)
        write(f"{words.day(dated)}\nOur reference: {self.reference}")
        write("Our offer of life assurance", "heading")
        write(f"Dear {self.applicant},")
        cover = _PLANS[case.plan].format(
            sum=self.amount(case.sum_assured),
            term=words.years(case.term or 0),
            loan=words.percent(case.loan_interest or 0, 4),
        )
        write(
            f"Thank you for applying for {cover}. Our offer is for age {case.age}, with cover "
            f"starting on {words.day(case.start_date)}."
        )
        if any(map(self._is_special, case.current_offers)):
            ways = "one of the options" if len(self.offers) > 1 else "the terms"
            write(f"We cannot offer our standard terms, but we are glad to offer you {ways} below.")
        if any(quote.debt and not quote.debt.months for quote in self.offers.values()):
            write(
                "A “debt” here is an amount that we take off the payment if you die while it "
                "lasts. It is not a loan: you never repay it, and it bears no interest."
            )

    def _is_special(self, offer: Offer) -> bool:
        """A wait that the product asks of everyone is among its standard terms."""
        quote, usual = self.offers[offer.number], offer.product.conditions.required_wait
        is_usual = quote.debt and usual and quote.debt.months == usual.months
        return (
            bool(quote.debt and not is_usual)
            or quote.extra_premium > 0
            or bool(quote.flat_extra_years)
        )

    def _option(self, number: int, quote: Quote) -> None:
        debt = quote.debt
        extra = quote.extra_premium
        price = (
            "an extra premium"
            if extra > 0
            else "the standard premium"
            if not extra
            else "a lower premium"
        )
        cover = "full cover" if not debt else "a waiting period" if debt.months else "a debt"
        title = f"{cover}, with {price}"
        self.document.write(f"Option {number}: {title}", "heading")
        sentences = [self._premium(quote)]
        if debt and debt.months:
            sentences.append(
                f"If you die of natural causes in the first {words.months(debt.months)}, we pay "
                f"{_refund(quote)}. After that, or if you die by accident at any time, we pay "
                f"{self.in_full}."
            )
        elif debt:
            first, last = (
                quote.schedule[0],
                max(row.year for row in quote.schedule if row.debt or row.year == 1),
            )
            sentences.append(f"The debt lasts for {words.years(last)}.")
            sentences.append(
                f"If you die in the first year, we pay {self.amount(first.death_benefit)}."
            )
            if last < len(quote.schedule):
                sentences.append(f"From year {last + 1}, we pay {self.in_full}.")
            sentences.append("The table in this letter gives the amount for every year.")
            if self.case.plan == "endowment":
                sentences.append("If you live to the end of the term, we pay the full sum.")
            if debt.waived_on_accident:
                sentences.append("If you die by accident, we take nothing off.")
        elif self.case.plan != "pure_endowment":
            sentences.append(f"We pay {self.in_full} on death from the first day.")
        self.document.write(" ".join(sentences))

    def _premium(self, quote: Quote) -> str:
        case = self.case
        years = quote.premium_term
        for_life = case.plan == "whole_life" and not case.premium_term
        period = "for life" if for_life else f"for {words.years(years)}"
        assert quote.stages
        first, *later = quote.stages
        if later:
            period = f"for {words.years(first.to_year)}"
        text = f"You pay {self.amount(first.instalment)} {quote.each_payment} {period}"
        if years == 1 and first.to_year == 1:
            text = f"You pay a single premium of {self.amount(quote.premium)}"
        elif years == 1:
            text = f"You pay {self.amount(first.premium)} a year {period}"
        if case.frequency != "yearly":
            text += f" (or {self.amount(quote.premium)} if you pay yearly)"
        text += "."
        if quote.extra_premium > 0:
            once = "" if years == 1 else " a year"
            text += f" That is {self.amount(quote.extra_premium)}{once} above our standard premium."
        for stage in later:
            span = f"In years {stage.from_year} to {stage.to_year}"
            if for_life and stage.to_year == years:
                span = f"From year {stage.from_year}"
            elif stage.from_year == stage.to_year:
                span = f"In year {stage.from_year}"
            each = EACH_PAYMENT[case.frequency]
            text += f" {span} you pay {self.amount(stage.instalment)} {each}."
        return text

    def _death_benefits(self) -> None:
        self.document.new_page()
        currency = self.currency
        self.document.write(
            f"The amount payable on death{f', in {currency}' * bool(currency)}", "heading"
        )
        years = max(len(quote.schedule) for quote in self.offers.values())

        def payable(month: int) -> list[str]:
            return [_payable(quote, month) for quote in self.offers.values()]

        runs = [(paid, list(run)) for paid, run in groupby(range(12 * years), payable)]
        in_years = all(run[0] % 12 == 0 for _, run in runs)
        rows = [["Policy year" if in_years else "When", *(f"Option {n}" for n in self.offers)]]
        for amounts, run in runs:
            is_open = self.case.plan == "whole_life" and run[-1] + 1 == 12 * years
            span = _span(run[0], None if is_open else run[-1] + 1, named=not in_years)
            rows.append([span, *amounts])
        first = 0.16 if in_years else 0.24
        widths = [min(0.2, (1 - first) / len(self.offers))] * len(self.offers)
        self.document.table(rows, [first, *widths])
        if any(quote.debt and quote.debt.waived_on_accident for quote in self.offers.values()):
            self.document.write("These amounts are for a death from natural causes.", "small")

    def _waiting_endorsement(self, number: int, quote: Quote) -> None:
        assert quote.debt
        assert quote.debt.months
        self.document.write(f"Waiting period endorsement for option {number}", "heading")
        self.document.write(
            f"If the life assured dies within {words.months(quote.debt.months)} of the start of "
            "cover, and not by accident, the sum assured is not paid. In its place we pay "
            f"{_refund(quote)}. A death by accident, or a later death, is paid in full."
        )

    def _endorsement(self, number: int, debt: DebtAnswer, schedule: list[Year]) -> None:
        write = self.document.write
        owed = [row.debt for row in schedule[: debt.term]]
        course = f"is {self.amount(owed[0])} in each of those years"
        if len(set(owed)) > 1:
            course = (
                f"is {self.amount(owed[0])} in the first policy year. In each later one it is "
                f"that year's cover less the amount shown for option {number} in the table of "
                "amounts payable"
            )
        write(f"Debt endorsement for option {number}", "heading")
        write(
            f"If the life assured dies within {words.years(debt.term)} of the start of cover, a "
            f"debt is deducted from the sum assured. The debt {course}. A policy year begins on "
            "the start date and on each anniversary of it. Nothing is deducted on a later death"
            + (", on a death by accident" if debt.waived_on_accident else "")
            + (", or at maturity." if self.case.plan == "endowment" else ".")
        )


def _refund(quote: Quote) -> str:
    if not (quote.debt and quote.debt.refund):
        return "nothing"
    flat = ", without the flat extra charge" * bool(quote.flat_extra_years)
    return f"{words.percent(quote.debt.refund, 2)} of the premiums that have fallen due{flat}"


def _payable(quote: Quote, month: int) -> str:
    """On a natural death in a month, counted from 0."""
    row, debt = quote.schedule[min(month // 12, len(quote.schedule) - 1)], quote.debt
    if not (debt and debt.months):
        return words.money(row.death_benefit)
    if month >= debt.months:
        return words.money(row.cover)
    return f"{words.percent(debt.refund, 2)} of premiums" if debt.refund else words.money(0)


def _span(start: int, end: int | None, *, named: bool) -> str:
    """Some months, counted from 0, as policy years if they are whole ones."""
    size = 1 if start % 12 or (end or 0) % 12 else 12
    unit = ("Month" if size == 1 else "Year") * named
    first = start // size + 1
    if end is None:
        return f"{unit} {first} and later".strip()
    several = first < end // size
    return f"{unit}{'s' * (named and several)} {first}{f' to {end // size}' * several}".strip()
