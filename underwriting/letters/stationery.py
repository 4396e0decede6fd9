"""What every letter has: the letterhead, the address and the closing."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal

from actuarial import InputError
from foundation import pdf, words
from foundation.accounts.models import Office
from foundation.errors import ConflictError
from underwriting.models import Product
from underwriting.products import listing


def obstacle(texts: Mapping[str, str]) -> InputError | None:
    """Why no letter with these texts can be written, if none can."""
    office = Office.get()
    if not office.name:
        return ConflictError(
            {"office": "A letter needs the office's name. An admin enters it under Admin."}
        )
    for name, text in {**texts, "office": office.name + office.address}.items():
        if lacking := pdf.unprintable(text):
            message = (
                f"No font on this machine can print “{lacking[:20]}” in the {name}. Have an "
                "admin install one that can, or write it in other letters."
            )
            return ConflictError({name: message})
    return None


class Letter:
    """A PDF on the office's letterhead, ready to be written on."""

    def __init__(self, *, title: str, reference: str, currency: str = "") -> None:
        self.office = Office.get()
        self.currency = currency
        self.office_name = pdf.one_line(self.office.name)
        self.reference = pdf.one_line(reference)
        self.document = pdf.Document(
            title=f"{title} {reference}",
            author=self.office.name,
            footer=f"{self.office.name} · {reference}",
        )
        self.write = self.document.write
        self.letterhead()

    def letterhead(self) -> None:
        self.document.letterhead(
            self.office.name, pdf.address(self.office.address), self.office.logo_png
        )

    def warn(self, text: str) -> None:
        with self.document.panel("warning"):
            self.write(text, "strong")

    def mark_if_specimen(self, product: Product | None) -> None:
        if product and (why := listing.why_not_for_sale(product)):
            self.warn(f"Specimen. {why}")

    def amount(self, figure: Decimal) -> str:
        return f"{self.currency}\N{NO-BREAK SPACE}{words.money(figure)}".strip()

    def open(
        self, *, to: str, address: str, dated: date, subject: str, also: str = "", dear: str = ""
    ) -> None:
        to = pdf.one_line(to)
        self.document.side_by_side(
            f"{to}\n{pdf.address(address)}",
            f"{words.day(dated)}\nOur reference: {self.reference}\n{also}",
        )
        self.write(subject, "heading")
        self.write(f"Dear {dear or to},")

    def close(self) -> None:
        with self.document.panel():
            self.write(f"Yours sincerely,\n{self.office_name}")
