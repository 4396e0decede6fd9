"""The register as a history, with a row for each spell of cover on unchanged terms.

It is written only for as long as the study runs, so no file ties a policy to an impairment.
"""

import csv
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal
from pathlib import Path
from typing import Any

from django.db.models import Count, Min, Q, QuerySet
from django.utils import timezone

from experience.engine.history import HISTORIES
from foundation import words
from foundation.money import NIL
from register.models import Policy, PolicyEvent
from register.policies import claim_amounts
from register.policies.timeline import Timeline
from terms.cells import cells_of
from terms.history import History, State
from terms.lists import as_text
from terms.money import grace
from terms.policy import PolicyTerms
from terms.status import PolicyStatus
from underwriting.guide.finding import Edition
from underwriting.models import Case

NOT_IN_THE_GUIDE, ERASED = "Not in the guide", "Erased"
_GOES_ON = "expired"  # To a study this is an end with no meaning: the next row takes over.
_DAY = timedelta(1)


@dataclass
class Spell:
    """Time on unchanged terms. ``status`` says how it ended, if it has."""

    first: date
    terms: PolicyTerms
    last: date | None = None
    status: str = "in_force"

    @property
    def is_open(self) -> bool:
        return self.status == "in_force"


def spells_of(history: History) -> list[Spell]:
    """A policy's spells of cover. A cancelled policy has none.

    A lapse that was undone is a gap in the cover, and no lapse. Nor is one in whose days of
    grace the life died, and then the cover runs on to the death.
    """
    history = history.as_corrected()  # The true life was at risk from the start.
    spells = [Spell(history.start, history.issued.terms)]
    days = {event.date for event in history.events}
    if history.exit_in_file:
        days.add(history.exit_in_file.date)
    for day in sorted(days):
        state = history.recorded(day)
        if state.status == PolicyStatus.CANCELLED:
            return []
        spell = spells[-1]
        if _is_death_in_grace(history, state, spell):
            spell.last = day
            spell.status = state.status.value
        elif _starts_a_spell(state, spell):
            spell.last = day - _DAY if spell.is_open else min(spell.last or spell.first, day - _DAY)
            spell.status = _GOES_ON
            spell = Spell(max(day, history.start), state.contract.terms)
            spells.append(spell)
        if spell.is_open and not state.is_covered:
            is_undated = history.is_undated(state) and not history.events
            spell.last = None if is_undated else day
            spell.status = state.status.value
    return [spell for spell in spells if not spell.last or spell.first <= spell.last]


def _is_death_in_grace(history: History, state: State, last: Spell) -> bool:
    if state.status != PolicyStatus.DIED or last.status != PolicyStatus.LAPSED:
        return False
    return grace.is_within(history.before_claim(), state.since)


def _starts_a_spell(state: State, last: Spell) -> bool:
    """New terms do, and so does cover that is put back, even if a death ends it that same day."""
    if last.is_open:
        return state.is_covered and state.contract.terms != last.terms
    return state.is_covered or (state.status == PolicyStatus.DIED and last.status != state.status)


def _debt_deducted(timeline: Timeline) -> Decimal | None:
    """What the debt took off the claim, or is expected to. None leaves it to the debt's terms."""
    if not (timeline.has_claim and timeline.death_date):
        return None
    if decision := timeline.decision:
        claim = decision.figures.get("claim")
        return Decimal(claim["debt"]) if claim else NIL
    expected = claim_amounts.expected(timeline, timeline.death_date, timeline.policy.claim.cause)
    return expected.debt if expected else None


def _as_text(terms: PolicyTerms) -> dict[str, Any]:
    """The terms as cells of a CSV, in which a list is text."""
    cells = cells_of(terms)
    return {name: as_text(cell) if isinstance(cell, list) else cell for name, cell in cells.items()}


def _impairments(rows: list[dict[str, Any]], guide: Edition) -> str:
    """The codes of a case's impairments, as one cell.

    Free text counts under an entry that it names exactly. Other text could identify a person.
    """
    codes = []
    for row in rows:
        entry = guide.entry(row.get("code") or row["description"])
        if not (entry and entry.is_build and not row["amount"]):  # A usual build is no impairment.
            codes.append(row.get("code") or (entry.code if entry else NOT_IN_THE_GUIDE))
    return ";".join(codes)


@dataclass
class Register:
    """The register's history over a period. ``numbers`` has the policy of each row written."""

    first: date
    last: date
    currency: str | None
    guide: Edition
    numbers: list[str] = field(default_factory=list)
    mixes_currencies: bool = False
    _erased: int = 0  # rated policies in the period whose impairments are no longer known

    @property
    def _policies(self) -> QuerySet[Policy]:
        if self.currency:
            return Policy.objects.filter(currency=self.currency.upper())
        return Policy.objects.all()

    def write(self, path: Path) -> None:
        """Writes the history as a CSV, with just the columns that it uses."""
        self.mixes_currencies = self._policies.order_by().values("currency").distinct().count() > 1
        rows = list(self._rows())
        used = {name for row in rows for name, cell in row.items() if cell is not None}
        used |= {"policy_id", "issue_age", "issue_date"}
        if self.mixes_currencies:
            used.discard("debt_deducted")
        names = [name for name in HISTORIES.by_name if name in used]
        with path.open("w", newline="", encoding="utf-8") as stream:
            writer = csv.DictWriter(stream, names, extrasaction="ignore")
            writer.writeheader()
            writer.writerows(rows)

    def _rows(self) -> Iterator[dict[str, Any]]:
        events = defaultdict(list)
        for event in PolicyEvent.objects.order_by("number").iterator(2000):
            events[event.policy_id].append(event)
        cases = Case.objects.exclude(policy=None)
        rated: dict[int | None, tuple[str | None, str | None]] = {
            pk: (ERASED if erased and rows else _impairments(rows, self.guide), underwriter)
            for pk, rows, erased, underwriter in cases.values_list(
                "pk", "impairments", "erased_at", "terms_set_by__username"
            ).iterator(2000)
        }
        policies = self._policies.prefetch_related("basis", "product").order_by("pk")
        for policy in policies.iterator(2000):
            timeline = Timeline(policy, events[policy.pk])
            impairments, underwriter = rated.get(policy.case_id, (None, None))
            debt_deducted = _debt_deducted(timeline)
            has_begun = False
            for spell in spells_of(timeline.history):
                self.numbers.append(policy.number)
                yield {
                    **_as_text(spell.terms),
                    "policy_id": len(self.numbers),
                    "issue_date": policy.start_date,
                    "observed_from": spell.first,
                    "continues": "yes" if has_begun else "no",
                    "status": spell.status,
                    "exit_date": spell.last,
                    "impairments": impairments,
                    "underwriter": underwriter,
                    "debt_deducted": debt_deducted,
                }
                has_begun |= spell.first <= self.last and self.first <= (spell.last or self.last)
            if has_begun and impairments == ERASED:
                self._erased += 1

    @property
    def warnings(self) -> list[str]:
        warnings = []
        if self.mixes_currencies:
            warnings.append(
                "The register has several currencies, so amounts and debts are left out. "
                "Study one currency to see them."
            )
        if self._erased:
            warnings.append(
                f"Rated policies whose details were erased: {self._erased:,}. They are in no "
                "impairment's group, which flatters it if they were erased for having died."
            )
        books = self._policies.exclude(takeover=None).order_by("takeover").values("takeover")
        deaths = Count("pk", filter=Q(opening_status=PolicyStatus.DIED))
        for book in books.annotate(deaths=deaths, at=Min("created_at"), began=Min("start_date")):
            day = timezone.localdate(book["at"])
            if not book["deaths"] and max(self.first, book["began"]) < day:
                warnings.append(
                    f"The book taken over on {words.day(day)} listed no deaths. Before that day it "
                    "may have survivors only, so start the study there."
                )
        return warnings
