"""XML from outside: no entities, no document types, and bounded depth, tags and names."""

import io
import re
from collections.abc import Iterator
from typing import IO, Any
from xml.etree.ElementTree import Element, ParseError
from xml.parsers import expat

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from tabular import limits
from tabular.errors import ReadError

ENTITIES_REFUSED = "The file declares XML entities or a document type, which are refused."
_DECLARED_ENCODING = re.compile(rb"""<\?xml[^>]*?encoding=["']((?i:(?!utf))[\w.-]+)["'][^>]*>""")
_NAME_CHARACTERS = 250_000
_NAMESPACE_CHARACTERS = 1000


class Guarded:
    """A stream of XML that refuses, as it is read, what would swell in a parser."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream = stream
        self._names: dict[str, Any] = {}
        self._names_counted = self._fed = 0
        self.parser = expat.ParserCreate(namespace_separator="}", intern=self._names)
        self.parser.StartDoctypeDeclHandler = self._refuse_doctype
        self.parser.StartNamespaceDeclHandler = self._require_namespace
        # Names are gathered only if there is a handler to give them to.
        self.parser.StartElementHandler = lambda tag, attributes: None

    def read(self, size: int = 65_536) -> bytes:
        block = self._stream.read(size)
        self.parser.Parse(block)
        self._fed += len(block)
        unparsed = self._fed - self.parser.CurrentByteIndex
        limits.require_size(unparsed, limits.LINE_BYTES, "in one XML tag")
        if len(self._names) > self._names_counted:
            self._names_counted = len(self._names)
            characters = sum(len(name or "") for name in self._names)
            limits.require_at_most(
                characters, _NAME_CHARACTERS, "characters in the names of XML tags"
            )
        return block

    @staticmethod
    def _refuse_doctype(*_: object) -> None:
        raise ReadError(ENTITIES_REFUSED)

    @staticmethod
    def _require_namespace(prefix: str | None, name: str | None) -> None:
        limits.require_at_most(
            len(name or ""), _NAMESPACE_CHARACTERS, "characters in an XML namespace"
        )


def events(stream: IO[bytes]) -> Iterator[tuple[str, Element]]:
    """The ``start`` and ``end`` of each element, with the namespace taken off its tag."""
    depth = 0
    try:
        for event, element in iterparse(Guarded(stream), ("start", "end"), forbid_dtd=True):
            if event == "start":
                depth += 1
                limits.require_at_most(depth, limits.XML_DEPTH, "levels of XML nesting")
                element.tag = element.tag.rpartition("}")[2]
            else:
                depth -= 1
            yield event, element
    except DefusedXmlException:
        raise ReadError(ENTITIES_REFUSED) from None
    except ReadError:
        raise
    except (ParseError, expat.ExpatError, LookupError, ValueError) as error:
        raise ReadError(f"The XML is damaged: {error}.") from None


def parse(stream: IO[bytes]) -> Element:
    """The root of a small document."""
    content = stream.read(limits.XML_DOCUMENT_BYTES + 1)
    limits.require_size(len(content), limits.XML_DOCUMENT_BYTES, "for an XML document")
    reader = events(io.BytesIO(_recoded(content)))
    _, root = next(reader)
    starts = (event for event, _ in reader if event == "start")
    for count, _ in enumerate(starts, 2):
        limits.require_at_most(count, limits.XML_DOCUMENT_ELEMENTS, "elements in an XML document")
    return root


def _recoded(content: bytes) -> bytes:
    """In UTF-8 if it declares a legacy encoding: the parser cannot read those such as GBK."""
    if not (declared := _DECLARED_ENCODING.match(content)):
        return content
    encoding = declared[1].decode()
    try:
        return content[declared.end() :].decode(encoding).encode()
    except (LookupError, UnicodeError):
        raise ReadError(f"The XML declares the encoding {encoding}, but is not in it.") from None
