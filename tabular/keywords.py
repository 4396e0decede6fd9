"""Keywords, which are the same in any case and with any spacing."""

from collections.abc import Iterable
from typing import Any

from tabular.headings import key

_LONGEST = 200


def spelt(given: Any, keywords: Iterable[Any]) -> Any:
    """The keyword that ``given`` names, or else ``given`` itself, to be refused by the caller.

    >>> spelt(" Whole Life ", ["term", "whole_life"]), spelt("life", ["term", "whole_life"])
    ('whole_life', 'life')
    """
    if not isinstance(given, str) or len(given) > _LONGEST:
        return given
    known = [each for each in keywords if isinstance(each, str)]
    if given in known:
        return given
    same = [each for each in known if key(each) == key(given) != ""]
    return same[0] if len(same) == 1 else given
