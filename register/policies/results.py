"""What a request for an event is, and what it comes to."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from terms.cells import cells_of
from terms.money.figures import Figures, Outcome
from underwriting.authority.rule import Stake

Request = Mapping[str, Any]  # as `EventInputSerializer` has validated it


@dataclass(frozen=True)
class EventResult:
    outcome: Outcome
    stake: Stake = field(default_factory=Stake)

    @property
    def figures(self) -> Figures:
        return self.outcome.figures

    @property
    def cells(self) -> dict[str, Any] | None:
        """The new terms as they are stored, if any change."""
        return cells_of(self.outcome.terms) if self.outcome.terms else None
