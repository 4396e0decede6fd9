"""PDF documents, set by Typst. Text reaches it as data, and never as markup."""

from foundation.pdf.document import Document
from foundation.pdf.text import address, one_line
from foundation.pdf.typesetting import unprintable

__all__ = ["Document", "address", "one_line", "unprintable"]
