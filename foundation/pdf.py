"""PDF documents. Text is always escaped, and a character that the font lacks is never dropped."""

import io
import re
import unicodedata
from collections.abc import Iterator, Sequence
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

from django.conf import settings
from reportlab import platypus
from reportlab.lib import colors
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import mm
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont

_MARGIN = 20 * mm
_ROOM_FOR_A_HEADING = 32 * mm
WIDTH = A4[0] - 2 * _MARGIN - 12
_INK, _MUTED, _RULE = (colors.HexColor(code) for code in ("#18222d", "#56616d", "#c9d1da"))
# size, leading, space before, space after, bold, colour
_STYLES = {
    "title": (17, 21, 0, 4, True, _INK),
    "heading": (12, 15, 14, 5, True, _INK),
    "body": (10.5, 14.5, 0, 7, False, _INK),
    "small": (9, 12, 0, 5, False, _MUTED),
    "cell": (9, 11, 0, 0, False, _INK),
    "head": (9, 11, 0, 0, True, _INK),
}
_FOOTER_SIZE, _FOOTER_WIDTH = 8, WIDTH - 18 * mm
_ADDRESS_LINES = 8
# More than any field allows. A note may quote a file's headings, and they have no such limit.
_LONGEST_TEXT = 20_000
# Marks that only guide a screen: soft hyphens, zero-width spaces and changes of direction.
_INVISIBLE = re.compile(r"[\xad\u200b-\u200f\u202a-\u202e\u2060-\u2064\u2066-\u2069\ufeff]")
_GAP = re.compile(r"(?:[\x00-\x1f\x7f-\x9f]|[^\S\xa0])+")


def _lines(text: str) -> list[str]:
    """Those that are not blank. A control character counts as a space."""
    text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
    return [line for each in text.splitlines() if (line := _GAP.sub(" ", each).strip())]


def one_line(text: str) -> str:
    return " ".join(_lines(text))


def address(text: str) -> str:
    """Lines past the few that an address needs are run together."""
    lines = _lines(text)
    return "\n".join([*lines[: _ADDRESS_LINES - 1], ", ".join(lines[_ADDRESS_LINES - 1 :])]).strip()


@cache
def _font(own_file: str, weight: str) -> TTFont:
    spec = find_spec("font_source_sans_pro")
    assert spec
    assert spec.origin
    path = own_file or str(Path(spec.origin).parent / "files" / f"SourceSansPro-{weight}.ttf")
    font = TTFont(Path(path).stem, path)
    pdfmetrics.registerFont(font)
    return font


def _can_print(character: str) -> bool:
    """Right-to-left scripts would come out backwards, whatever the font."""
    if unicodedata.bidirectional(character) in ("R", "AL"):
        return False
    return (
        character.isspace()
        or ord(character) in _font(settings.PDF_FONT, "Regular").face.charToGlyph
    )


def unprintable(text: str) -> str:
    return "".join(dict.fromkeys(c for c in one_line(text) if not _can_print(c)))


def _fitted(footer: str) -> str:
    """Cut to the room beside the page number. The last part, a reference, gives way last."""
    font = _font(settings.PDF_FONT, "Regular")
    parts = [part[:400] for part in footer.rsplit(" · ", 1)]
    while font.stringWidth(" · ".join(parts), _FOOTER_SIZE) > _FOOTER_WIDTH:
        cut = 0 if len(parts[0]) > 1 else -1
        parts[cut] = parts[cut][:-2] + "…"
    return " · ".join(parts)


def _fitting_scales(
    rows: Sequence[Sequence[str]], widths: Sequence[float], text_columns: int
) -> Iterator[float]:
    """For each figure, the scale of type at which it just fits. It must never break in two."""
    font, size = _font(settings.PDF_FONT, "Bold"), _STYLES["cell"][0]
    for row in rows:
        for figure, share in zip(row[text_columns:], widths[text_columns:], strict=True):
            if figure:
                yield (WIDTH * share - 4) / font.stringWidth(figure, size)


class Document:
    """A character that cannot be printed is shown by its number, and a closing note says so."""

    def __init__(self, *, title: str, author: str, footer: str) -> None:
        self._title, self._author, self._footer = map(one_line, (title, author, footer))
        self._story: list[Any] = []
        self._substituted = False

    def _printable(self, text: str) -> str:
        if (more := len(text) - _LONGEST_TEXT) > 0:
            text = f"{text[:_LONGEST_TEXT]}… ({more:,} more characters are left out.)"
        text = "\n".join(_lines(text))
        self._substituted |= bool(unprintable(text))
        return "".join(c if _can_print(c) else f"[U+{ord(c):04X}]" for c in text)

    def _paragraph(
        self, text: str, style: str, *, right: bool = False, scale: float = 1
    ) -> platypus.Paragraph:
        size, leading, before, after, bold, colour = _STYLES[style]
        look = ParagraphStyle(
            style,
            fontName=_font(settings.PDF_FONT, "Bold" if bold else "Regular").fontName,
            fontSize=size * scale,
            leading=leading * scale,
            spaceBefore=before,
            spaceAfter=after,
            textColor=colour,
            alignment=2 if right else 0,
        )
        return platypus.Paragraph(escape(self._printable(text)).replace("\n", "<br/>"), look)

    def write(self, text: str, style: str = "body") -> None:
        """Line breaks are kept: put users' text through :func:`one_line` or :func:`address`."""
        if style == "heading":
            # Keeping it with all that follows would push a long table on to a new page.
            self._story.append(platypus.CondPageBreak(_ROOM_FOR_A_HEADING))
        self._story.append(self._paragraph(text, style))

    def gap(self, points: float = 10) -> None:
        self._story.append(platypus.Spacer(1, points))

    def new_page(self) -> None:
        self._story.append(platypus.PageBreak())

    def table(
        self,
        rows: Sequence[Sequence[str]],
        widths: Sequence[float],
        *,
        header: bool = True,
        total: bool = False,
        text_columns: int = 1,
        small: bool = False,
    ) -> None:
        """``widths`` are shares of the page. Columns after ``text_columns`` align right."""
        bold = {0} if header else set()
        bold |= {len(rows) - 1} if total else set()
        scale = min([0.82 if small else 1, *_fitting_scales(rows[header:], widths, text_columns)])
        cells = [
            [
                self._paragraph(
                    one_line(cell),
                    "head" if n in bold else "cell",
                    right=column >= text_columns,
                    scale=scale,
                )
                for column, cell in enumerate(row)
            ]
            for n, row in enumerate(rows)
        ]
        style: list[Any] = [
            ("LINEBELOW", (0, 0), (-1, -1), 0.3, _RULE),
            ("VALIGN", (0, 0), (-1, -1), "TOP"),
            ("TOPPADDING", (0, 0), (-1, -1), 2.5),
            ("BOTTOMPADDING", (0, 0), (-1, -1), 2.5),
            ("LEFTPADDING", (0, 0), (-1, -1), 0),
            ("RIGHTPADDING", (0, 0), (-1, -1), 2),
        ]
        if header:
            style += [
                ("LINEBELOW", (0, 0), (-1, 0), 0.8, _INK),
                ("VALIGN", (0, 0), (-1, 0), "BOTTOM"),
                ("LEFTPADDING", (text_columns, 0), (-1, 0), 4),
            ]
        self._story.append(
            platypus.Table(
                cells,
                [WIDTH * share for share in widths],
                style=style,
                repeatRows=int(header),
                splitInRow=1,  # only where a row is taller than a page
                hAlign="LEFT",
                spaceAfter=9,
            )
        )

    def finish(self) -> io.BytesIO:
        footer = _fitted(self._printable(self._footer))
        if self._substituted:
            self.write("[U+…] stands for a character that this document's font lacks.", "small")

        def foot(canvas: Any, document: Any) -> None:
            canvas.setFont(_font(settings.PDF_FONT, "Regular").fontName, _FOOTER_SIZE)
            canvas.setFillColor(_MUTED)
            canvas.drawString(_MARGIN + 6, 12 * mm, footer)
            canvas.drawRightString(A4[0] - _MARGIN - 6, 12 * mm, f"Page {document.page}")

        stream = io.BytesIO()
        margins: dict[str, Any] = {
            f"{side}Margin": _MARGIN for side in ("left", "right", "top", "bottom")
        }
        template = platypus.SimpleDocTemplate(
            stream, pagesize=A4, title=self._title, author=self._author, **margins
        )
        template.build(self._story, onFirstPage=foot, onLaterPages=foot)
        return stream
