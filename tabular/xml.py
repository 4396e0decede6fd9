"""XML from outside: no entities, no document types, and bounded depth."""

from collections.abc import Iterator
from typing import IO
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from tabular import limits
from tabular.errors import ReadError

ENTITIES_REFUSED = "The file declares XML entities or a document type, which are refused."


def events(stream: IO[bytes]) -> Iterator[tuple[str, Element]]:
    """The ``start`` and ``end`` of each element, with the namespace taken off its tag."""
    depth = 0
    try:
        for event, element in iterparse(stream, ("start", "end"), forbid_dtd=True):
            if event == "start":
                depth += 1
                limits.check(depth, limits.XML_DEPTH, "levels of XML nesting")
                element.tag = element.tag.rpartition("}")[2]
            else:
                depth -= 1
            yield event, element
    except DefusedXmlException:
        raise ReadError(ENTITIES_REFUSED) from None
    except (ParseError, LookupError) as error:
        raise ReadError(f"The XML is damaged: {error}.") from None


def parse(stream: IO[bytes]) -> Element:
    """The root of a small document."""
    reader = events(stream)
    _, root = next(reader)
    for _ in reader:
        limits.check_size(stream.tell(), limits.XML_DOCUMENT_BYTES, "for an XML document")
    return root
