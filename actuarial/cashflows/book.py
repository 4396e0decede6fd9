"""The policies to be projected, and what they pay to those who leave."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from actuarial.arrays import Element, Floats, Ints, is_uniform
from actuarial.basis import Basis
from actuarial.checks import require_valid
from actuarial.errors import InputError
from actuarial.policies import Policies
from actuarial.surrender import SurrenderScale


@dataclass(frozen=True, eq=False)
class Surrenders:
    """A scale on its own basis, which no stress moves.

    ``age`` is each life's at issue on that basis. ``office_premium`` is for a scale of premiums.
    """

    scale: SurrenderScale
    basis: Basis
    age: Ints | None = None
    office_premium: Floats | None = None

    def take(self, rows: Ints | slice) -> "Surrenders":
        age, premium = self.age, self.office_premium
        return replace(
            self,
            age=None if age is None else age[rows],
            office_premium=None if premium is None else premium[rows],
        )


@dataclass(frozen=True, eq=False)
class Book:
    """Make one with :meth:`of`. Only the mortality of its ``basis`` is an assumption."""

    policies: Policies
    basis: Basis
    start: Ints
    count: Floats
    sum_assured: Floats
    premium: Floats
    payments: Ints
    surrenders: Surrenders | None = None

    @classmethod
    def of(
        cls,
        policies: Policies,
        basis: Basis,
        *,
        sum_assured: ArrayLike,
        premium: ArrayLike,
        payments: ArrayLike = 1,
        start: ArrayLike = 0,
        count: ArrayLike = 1,
        surrenders: Surrenders | None = None,
    ) -> "Book":
        """``premium`` is all that one policy pays in its first year, in so many ``payments``.

        ``start`` is the number of steps that a policy has run. It is negative before issue.
        """
        require_valid(policies, basis)
        size = len(policies)
        money = [
            np.broadcast_to(np.asarray(each, dtype=np.float64), size)
            for each in (count, sum_assured, premium)
        ]
        for name, column in zip(("count", "sum_assured", "premium"), money, strict=True):
            if not (np.isfinite(column) & (column >= 0)).all():
                raise InputError({name: "This must be a number, and not negative."})
        if not np.isin(payments, (1, 2, 4, 12)).all():
            raise InputError({"payments": "There are 1, 2, 4 or 12 payments in a year."})
        if np.asarray(start).dtype.kind not in "iu":
            raise InputError({"start": "This is a whole number of steps."})
        begun, paid = (
            np.broadcast_to(np.asarray(each, dtype=np.int64), size) for each in (start, payments)
        )
        book = cls(policies, basis, begun, money[0], money[1], money[2], paid, surrenders)
        if surrenders and surrenders.scale.of == "reserve":
            surrenders.scale.method.check(surrenders.basis)
            require_valid(book.on_the_scale, surrenders.basis)
        return book

    def __len__(self) -> int:
        return len(self.policies)

    @property
    def term(self) -> Ints:
        return self.policies.years_of_cover(self.basis.table.last_age)

    @property
    def on_the_scale(self) -> Policies:
        age = self.surrenders.age if self.surrenders else None
        return self.policies if age is None else replace(self.policies, age=age)

    @property
    def surrender_base(self) -> Floats:
        """The amount of which the scale gives a share."""
        assert self.surrenders
        if self.surrenders.scale.of == "reserve":
            return self.sum_assured
        stated = self.surrenders.office_premium
        return self.premium if stated is None else stated

    def take(self, rows: Ints | slice) -> "Book":
        def pick(column: NDArray[Element]) -> NDArray[Element]:
            if isinstance(rows, slice):
                return column[rows]
            return (
                np.broadcast_to(column[:1], len(rows)) if is_uniform(column) else column.take(rows)
            )

        return Book(
            self.policies.take(rows),
            self.basis,
            pick(self.start),
            pick(self.count),
            pick(self.sum_assured),
            pick(self.premium),
            pick(self.payments),
            self.surrenders and self.surrenders.take(rows),
        )
