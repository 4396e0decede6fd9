"""XML from outside: no entities, no document types, and bounded depth."""

import io
import re
from collections.abc import Iterator
from typing import IO
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from tabular import limits
from tabular.errors import ReadError

ENTITIES_REFUSED = "The file declares XML entities or a document type, which are refused."
_DECLARED_ENCODING = re.compile(rb"""<\?xml[^>]*?encoding=["']((?i:(?!utf))[\w.-]+)["'][^>]*>""")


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
    except ReadError:
        raise
    except (ParseError, LookupError, ValueError) as error:
        raise ReadError(f"The XML is damaged: {error}.") from None


def parse(stream: IO[bytes]) -> Element:
    """The root of a small document."""
    content = stream.read(limits.XML_DOCUMENT_BYTES + 1)
    limits.check_size(len(content), limits.XML_DOCUMENT_BYTES, "for an XML document")
    reader = events(io.BytesIO(_recoded(content)))
    _, root = next(reader)
    for _ in reader:
        pass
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
