"""What a study can be acted on for. Only a proposal that can be made is offered."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import urlencode

from actuarial import InputError
from bases.assumptions import describe
from bases.models import AssumptionSet
from experience.engine.settings import SOLE
from experience.studies import proposals
from experience.studies.results import Results
from underwriting.guide.finding import edition


@dataclass
class Actions:
    """``reviews`` has each proposal's query, by its label. ``reasons`` say why others have none."""

    reviews: dict[str, str] = field(default_factory=dict)
    reasons: list[str] = field(default_factory=list)
    debit_codes: set[str] = field(default_factory=set)  # of the entries that it can correct


def actions_of(results: Results) -> Actions:
    """Tries each proposal that this user could ask of the study."""
    actions = Actions()
    if not results.is_withheld:
        actions.debit_codes = _correctable_codes(results)

    def offer(label: str, request: Mapping[str, Any]) -> None:
        reason = _refusal(results, request)
        if not reason:
            actions.reviews[label] = urlencode(request)
        elif reason not in actions.reasons:
            actions.reasons.append(reason)

    tables = results.study.settings.assumptions.tables
    for number, lives in enumerate(tables):
        label = "A percentage of the table"
        if len(tables) > 1:
            label += f" for {describe(lives)}"
        offer(label, {"kind": "table", "table": number})
    for saved in AssumptionSet.current():
        offer(f"Lapse rates in {saved}", {"kind": "lapses", "assumptions": str(saved.pk)})
    return actions


def _correctable_codes(results: Results) -> set[str]:
    guide = edition()
    codes = set()
    for finding in results.groups(SOLE):
        entry = guide.entry(finding.group)
        if not entry or finding.suggested is None:
            continue
        if not _refusal(results, {"kind": "debit", "code": entry.code}):
            codes.add(entry.code)
    return codes


def _refusal(results: Results, request: Mapping[str, Any]) -> str:
    """Why this proposal cannot be made. Empty if it can."""
    try:
        proposals.propose(results, request)
    except InputError as refusal:
        return " ".join(refusal.messages)
    return ""
