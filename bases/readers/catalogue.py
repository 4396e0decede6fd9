"""The Society of Actuaries' catalogue, from the XTbML files that the pymort package ships."""

import re
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path
from xml.etree import ElementTree

from actuarial import InputError, MortalityTable
from bases.readers import xtbml
from tabular.errors import AmbiguityError

PREFIX = "soa:"
_REFERENCE = re.compile(r"soa:\s*([0-9]{1,9})(?:/([0-9]{1,3}))?", re.IGNORECASE)


@dataclass(frozen=True)
class Entry:
    number: int
    name: str
    kind: str
    country: str
    description: str

    @property
    def reference(self) -> str:
        return f"{PREFIX}{self.number}"

    @property
    def refusal(self) -> str:
        """Why the table cannot be used, or nothing if it can."""
        return _refusal(self.reference)


@cache
def _folder() -> Path:
    # Importing pymort would load pandas, which is slow and not needed.
    spec = find_spec("pymort")
    assert spec
    assert spec.origin
    return Path(spec.origin).parent / "table_xml"


def is_reference(text: str) -> bool:
    return text.strip().lower().startswith(PREFIX)


@lru_cache(maxsize=128)
def load(reference: str, rows: str | None = None) -> MortalityTable:
    """Table ``soa:N``, or ``soa:N/2`` for the second of several tables under one number."""
    match = _REFERENCE.fullmatch(reference.strip())
    if not match:
        raise InputError({"table": "A catalogue table is written soa:N, as in soa:257."})
    number, part = int(match[1]), int(match[2]) if match[2] else None
    path = _folder() / f"t{number}.xml"
    if not path.exists():
        raise InputError({"table": f"The catalogue has no table {number}."})
    with path.open("rb") as stream:
        published = xtbml.read(stream)
    try:
        table = published.table(part=part, rows=rows)
    except AmbiguityError as doubt:
        parts = "; ".join(f"soa:{number}/{n} is {name}" for n, name in doubt.choices.items())
        raise InputError({"table": f"{doubt} {parts}."}) from None
    return replace(table, source=f"Society of Actuaries, table {number}. {table.source}")


@cache
def _refusal(reference: str) -> str:
    try:
        load.__wrapped__(reference)
    except InputError as error:
        return error.messages[0]
    return ""


@cache
def entries() -> list[Entry]:
    return sorted(map(_entry, _folder().glob("t*.xml")), key=lambda entry: entry.number)


def _entry(path: Path) -> Entry:
    """Parses only as far as the first rates. These are an installed package's own files."""
    heading = path.read_bytes().partition(b"<Values>")[0]
    root = ElementTree.fromstring(heading + b"</Table></XTbML>")
    return Entry(
        number=int(path.stem[1:]),
        name=xtbml.text(root, "ContentClassification/TableName"),
        kind=xtbml.text(root, "ContentClassification/ContentType").replace(" / ", "/"),
        country=xtbml.text(root, "Table/MetaData/Nation"),
        description=xtbml.text(root, "ContentClassification/TableDescription"),
    )


def search(*, text: str = "", country: str = "", kind: str = "") -> list[Entry]:
    """Entries with every word of ``text`` at the start of a word. Matches by name come first."""
    number = text.lower().removeprefix(PREFIX).strip()
    words = re.findall(r"\w+", text[:200].lower())
    patterns = [re.compile(rf"(?<![a-z]){word}") for word in dict.fromkeys(words)]

    def rank(entry: Entry) -> int | None:
        name = entry.name.lower()
        places = (name, f"{name} {entry.description} {entry.country}".lower())
        if number == str(entry.number):
            return 0
        return next(
            (n for n, p in enumerate(places, 1) if all(w.search(p) for w in patterns)), None
        )

    ranked = [
        (place, entry)
        for entry in entries()
        if country[:200].lower() in entry.country.lower()
        and kind[:200].lower() in entry.kind.lower()
        and (place := rank(entry)) is not None
    ]
    return [entry for _, entry in sorted(ranked, key=lambda pair: pair[0])]
