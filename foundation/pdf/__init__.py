"""PDF documents, set by Typst. Text reaches it as data, and never as markup."""

from foundation.pdf.bars import Bar, bars
from foundation.pdf.document import Document
from foundation.pdf.text import address, one_line
from foundation.pdf.typesetting import unprintable

__all__ = ["Bar", "Document", "address", "bars", "one_line", "unprintable"]
