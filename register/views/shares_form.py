"""A form with rows of parties and their shares, such as beneficiaries or payees.

Its page includes ``register/shares_rows.html``, and has a button named ``more_rows``.
"""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

from django.http import QueryDict

from foundation.web import forms
from register import parties

_FEWEST_ROWS = 2
_MORE_ROWS = 3


class _RowForm(forms.Form):
    serializer = parties.ShareSerializer

    name = forms.field("Name {}")
    relationship = forms.field("Relationship {}")
    address = forms.field("Address {}", lines=2)
    share = forms.field("Share {}", "%", doubtful=1)

    def __init__(self, n: int) -> None:
        super().__init__()
        for field in self.fields.values():
            field.label = str(field.label).format(n + 1)


class SharesForm(forms.Form):
    """A subclass names the request's list in ``shares_name``, and may have other fields.

    ``shares`` are those that are stored. Asking for more rows keeps what was typed, unsaved.
    """

    shares_name: ClassVar[str]

    def __init__(
        self,
        data: QueryDict | None,
        *,
        shares: Sequence[Mapping[str, Any]],
        initial: dict[str, Any] | None = None,
    ) -> None:
        count = len(shares) + 1
        if data is not None:
            count = sum(f"share_{n}" in data for n in range(parties.MOST_SHARES))
        if data is not None and "more_rows" in data:
            super().__init__(None, initial=data.dict())
            count += _MORE_ROWS
        else:
            super().__init__(data, initial=initial)
        count = min(max(count, _FEWEST_ROWS), parties.MOST_SHARES)
        self.rows = [self.include(_RowForm(n), f"{{}}_{n}") for n in range(count)]
        if data is None:
            for row, party in zip(self.rows, shares, strict=False):
                row.fill(party)

    @property
    def has_room(self) -> bool:
        """Whether more rows can be added."""
        return len(self.rows) < parties.MOST_SHARES

    def as_request(self) -> dict[str, Any]:
        """The subclass's own fields, and the list. It is empty if every row is."""
        return self.filled_in() | {self.shares_name: self.shares()}

    def shares(self) -> list[dict[str, Any]]:
        """The rows that are filled in, each of which is then shown its own refusals."""
        used = [row for row in self.rows if row.filled_in()]
        for n, row in enumerate(used):
            row.take_errors(f"{self.shares_name}.{n}")
        if used:
            self.error_fields = {**self.error_fields, self.shares_name: used[-1]["share"].name}
        shares = [row.filled_in() for row in used]
        if len(shares) == 1:
            shares[0].setdefault("share", "100%")
        return shares
