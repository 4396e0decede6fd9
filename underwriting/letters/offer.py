"""The offer letter: the comparison first, then the slip, and the full terms behind."""

from contextlib import nullcontext
from datetime import date

from foundation import pdf, words
from underwriting.cases import comparison
from underwriting.cases.offers import quote_of
from underwriting.letters import benefits, clauses
from underwriting.letters.option import LetterOption
from underwriting.letters.stationery import Letter
from underwriting.models import Case, Offer
from underwriting.quoting.answers import Quote

_ROWS_ON_A_PAGE = 30
_PLANS = {
    "whole_life": "whole-life cover of {sum}, which is paid whenever you die",
    "endowment": "an endowment of {sum}, which is paid after {term}, or on your earlier death",
    "term": "term cover of {sum}, which is paid if you die within {term}",
    "decreasing_term": "decreasing term cover of {sum} over {term}. The cover falls each year, as "
    "a repayment loan at {loan} a year would, and your own loan may differ from it",
    "pure_endowment": "a pure endowment of {sum}, which is paid only if you are alive after {term}",
}


class OfferLetter(Letter):
    def __init__(self, case: Case, dated: date) -> None:
        self.case = case
        self.dated = dated
        self.offers = case.current_offers
        quotes = {offer.number: quote_of(offer) for offer in self.offers}
        self.quotes = list(quotes.values())
        super().__init__(title="Offer", reference=case.reference, currency=self.quotes[0].currency)
        names = comparison.names(quotes)
        labels = comparison.options(quotes)
        self.options = [
            LetterOption(case, quote, names[number], labels.get(number, ""), self.amount)
            for number, quote in quotes.items()
        ]
        self.has_choice = len(self.options) > 1
        last_days = [offer.expires_on for offer in self.offers if offer.expires_on]
        self.expiry = words.day(min(last_days)) if last_days else ""

    def written(self) -> pdf.Document:
        self.mark_if_specimen(self.case.product)
        self._opening()
        self._comparison()
        self._explanations()
        self._exclusions()
        self._how_to_accept()
        self.close()
        self._full_terms()
        if self.case.plan != "pure_endowment":
            self.document.gap(6)
            # A table that fits a page is kept on one, since folded rows read badly when split.
            with self.document.panel() if self._benefits_fit_a_page() else nullcontext():
                self._death_benefits()
        self._slip()
        return self.document

    def _opening(self) -> None:
        case = self.case
        self.open(
            to=case.applicant,
            address=case.address,
            dated=self.dated,
            subject="Our offer of life assurance",
            also=f"Open until {self.expiry}" if self.expiry else "",
        )
        cover = _PLANS[case.plan].format(
            sum=self.amount(case.sum_assured),
            term=words.years(case.term or 0),
            loan=words.percent(case.loan_interest or 0, 4),
        )
        if case.exclusions or any(map(_is_special, self.offers, self.quotes)):
            we = "We cannot offer our standard terms, but we"
        else:
            we = "We"
        offered = f"{len(self.options)} options" if self.has_choice else "the terms below"
        self.write(
            f"Thank you for applying for {cover}. {we} are glad to offer you {offered}, "
            f"for age {case.age}, with cover starting on {words.day(case.start_date)}."
        )

    def _comparison(self) -> None:
        lines = comparison.premiums(self.quotes, for_life=self.case.pays_for_life)
        lines += comparison.cover(self.quotes)
        unit = f"In {self.currency}" if self.currency else ""
        names = [option.name for option in self.options]
        if self.has_choice:
            heads = [[unit, *(option.label for option in self.options)], ["", *names]]
        else:
            heads = [[unit, *names]]
        columns = len(self.options)
        first_width = 0.28 if columns < 5 else 0.2
        widths = [min(0.3, (1 - first_width) / columns)] * columns
        self.document.table(
            [*heads, *([line.label, *line.cells] for line in lines)],
            [first_width, *widths],
            strong=[len(heads)],
            small=columns > 5,
        )

    def _explanations(self) -> None:
        """Says what the comparison means by a debt, and by a wait."""
        debts = [quote.debt for quote in self.quotes if quote.debt]
        if any(not debt.months for debt in debts):
            explanation = (
                "A “debt” here is an amount that we take off the payment if you die while it "
                "lasts. It is not a loan: you never repay it, and it bears no interest."
            )
            if self.case.plan == "endowment":
                explanation += " It is never taken off the payment at the end of the term."
            self.write(explanation)
        if any(debt.months for debt in debts):
            self.write(
                "During a “wait”, a death by accident is paid in full, and any other death is "
                "paid as the table shows."
            )

    def _exclusions(self) -> None:
        if self.case.exclusions:
            these = "Under every option, these" if self.has_choice else "These"
            self.write(f"{these} are excluded from the cover:", "strong")
            self.document.bullets(self.case.exclusions)

    def _how_to_accept(self) -> None:
        choose = "tick your choice on the slip" if self.has_choice else "take the slip"
        by_when = f" by {self.expiry}" if self.expiry else ""
        self.write(
            f"Please read the full terms, which follow. To accept, {choose} at the end, sign it "
            f"and send it to us{by_when}. You are not covered until we have confirmed your "
            "acceptance and received the first premium."
        )

    def _full_terms(self) -> None:
        self.write("The terms in full", "heading")
        for option in self.options:
            self.write(option.title, "strong")
            self.write(f"{option.premiums()} {option.cover()}")
            if endorsement := option.endorsement():
                self.write(endorsement)
        self._clauses()

    def _clauses(self) -> None:
        """The days of grace and the suicide clause, with the options that have each if not all."""
        labels: dict[str, list[str]] = {}
        for offer, option in zip(self.offers, self.options, strict=True):
            if grace := clauses.grace(offer.product.grace_days):
                labels.setdefault(f"Days of grace. {grace}", []).append(option.label)
            suicide = clauses.suicide(offer.product.suicide_months)
            if suicide and self.case.plan != "pure_endowment":
                labels.setdefault(f"Suicide clause. {suicide}", []).append(option.label)
        for clause, having in labels.items():
            is_for_all = len(having) == len(self.options)
            self.write(clause if is_for_all else f"{clause} This applies to {', '.join(having)}.")

    def _benefits_fit_a_page(self) -> bool:
        years = zip(*(quote.schedule for quote in self.quotes), strict=False)
        distinct_rows = {tuple(row.death_benefit for row in year) for year in years}
        return len(distinct_rows) <= _ROWS_ON_A_PAGE

    def _death_benefits(self) -> None:
        heading = "The amount payable on death"
        if self.currency:
            heading += f", in {self.currency}"
        self.write(heading, "heading")
        caption = "A policy year begins on the start date, and on each anniversary of it."
        if any(quote.debt and quote.debt.waived_on_accident for quote in self.quotes):
            caption += " These amounts are for a death from natural causes."
        self.write(caption, "caption")
        benefits.table(
            self.document,
            headings=[option.label or "Payable" for option in self.options],
            payable=lambda month: [comparison.paid_on_death(quote, month) for quote in self.quotes],
            months=range(12 * max(len(quote.schedule) for quote in self.quotes)),
            for_life=self.case.plan == "whole_life",
        )

    def _slip(self) -> None:
        applicant = pdf.one_line(self.case.applicant)
        acceptance = f"I accept the offer of {words.day(self.dated)}"
        if self.case.exclusions:
            acceptance += ", with its exclusions"
        choices = [f"{option.title}, for {option.premiums_in_brief()}" for option in self.options]
        with self.document.panel("slip"):
            self.write(f"Acceptance: {applicant}, {self.reference}", "strong")
            if self.has_choice:
                self.write(f"{acceptance}, on the option ticked:")
                self.document.ticks(choices)
            else:
                self.write(f"{acceptance}, on these terms:")
                self.write(f"{choices[0]}.")
            self.document.gap(16)
            self.document.blanks("Signed", "Date")


def _is_special(offer: Offer, quote: Quote) -> bool:
    """Whether an offer is worse than standard terms, which include a wait asked of everyone."""
    if quote.extra_premium > 0 or quote.flat_extra_years:
        return True
    if not quote.debt:
        return False
    required_wait = offer.product.conditions.required_wait
    return not (required_wait and quote.debt.months == required_wait.months)
