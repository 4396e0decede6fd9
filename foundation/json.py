"""JSON in and out. Money is written as a number with exactly two decimals."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import is_dataclass
from typing import IO, Any, TypeVar

import simplejson
from rest_framework.parsers import BaseParser
from rest_framework.renderers import BaseRenderer
from rest_framework.utils.encoders import JSONEncoder

from actuarial import InputError
from foundation.errors import GENERAL
from foundation.records import as_json

LARGEST_BYTES = 2_500_000
Value = TypeVar("Value")


def loads(text: bytes | str) -> Any:
    """NaN gets through, so that it is refused on its own field."""
    try:
        content = text.encode() if isinstance(text, str) else text
        text = content.decode(json.detect_encoding(content))
        data = json.loads(text, object_pairs_hook=_without_repeats)
        if re.search(r"\\u[dD]", text):
            json.dumps(data, ensure_ascii=False).encode()  # Fails on half of a surrogate pair.
    except InputError:
        raise
    except UnicodeError:
        raise InputError({GENERAL: "The JSON is not valid Unicode. Save it as UTF-8."}) from None
    except RecursionError:
        raise InputError({GENERAL: "The JSON is nested too deeply."}) from None
    except ValueError as error:
        raise InputError({GENERAL: f"This is not valid JSON: {error}."}) from None
    return data


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        name = Counter(name for name, _ in pairs).most_common(1)[0][0]
        raise InputError({name[:60]: "This field is given twice."})
    return found


def in_order(stored: Mapping[str, Value], order: Iterable[str]) -> dict[str, Value]:
    """PostgreSQL keeps an object's keys in an order of its own. Those not in ``order`` go last."""
    return {name: stored[name] for name in (*order, *sorted(stored)) if name in stored}


def _plain(value: Any) -> Any:
    return as_json(value) if is_dataclass(value) else JSONEncoder().default(value)


def dumps(data: Any, *, indent: int | None = None) -> str:
    return simplejson.dumps(data, use_decimal=True, indent=indent, default=_plain)


class Parser(BaseParser):
    media_type = "application/json"

    def parse(
        self,
        stream: IO[Any],
        media_type: str | None = None,
        parser_context: Mapping[str, Any] | None = None,
    ) -> Any:
        body = stream.read(LARGEST_BYTES + 1)
        if len(body) > LARGEST_BYTES:
            raise InputError({GENERAL: f"A JSON request may have at most {LARGEST_BYTES:,} bytes."})
        return loads(body)


class Renderer(BaseRenderer):
    media_type = "application/json"
    format = "json"
    charset = None

    def render(
        self,
        data: Any,
        accepted_media_type: str | None = None,
        renderer_context: Mapping[str, Any] | None = None,
    ) -> bytes:
        return b"" if data is None else dumps(data).encode()
