"""Other names for the log's subjects. They are looked up at each search, and never stored."""

from collections.abc import Callable, Iterable

Finder = Callable[[str], Iterable[str]]
_finders: list[Finder] = []


def register(finder: Finder) -> None:
    _finders.append(finder)


def meant_by(text: str) -> list[str]:
    return [subject for finder in _finders for subject in finder(text)]
