"""Signing a calculation: by one signer or two, and in place of any final that it conflicts with."""

from collections.abc import Callable
from typing import Any

import numpy as np
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from numpy.typing import NDArray
from rest_framework import serializers

from actuarial import InputError
from foundation import fields
from foundation.accounts.models import User
from foundation.audit import log
from foundation.audit.models import Action
from foundation.errors import ConflictError
from foundation.records import as_json, from_json
from foundation.storage import files
from portfolios.calculations import undone
from portfolios.models import AnyCalculation, Calculation, Declaration, Portfolio, SigningRule


class SigningRuleSerializer(fields.Strict):
    second_signer = serializers.BooleanField(help_text="A run is final only once two have signed.")


class SignOffSerializer(fields.Strict):
    supersedes = fields.List(
        child=fields.Id(), required=False, max_length=50, help_text="The finals that it replaces."
    )
    reason = serializers.CharField(
        required=False, allow_blank=True, max_length=500, help_text="Needed with `supersedes`."
    )
    separate_business = serializers.BooleanField(
        required=False, help_text="Other portfolios share policy numbers with it only by chance."
    )


def save_rule(*, data: Any) -> SigningRule:
    values = fields.validated(SigningRuleSerializer, data)
    rule, _ = SigningRule.objects.update_or_create(pk=1, defaults=values)
    return rule


def standing_finals(run: AnyCalculation) -> QuerySet[AnyCalculation]:
    """The finals of this run's kind that nothing has superseded.

    A real run never conflicts with a synthetic one, so only those of its own sort are given.
    """
    finals = type(run)._default_manager.exclude(final_at=None)
    return finals.filter(superseded_by=None, portfolio__synthetic=run.portfolio.synthetic)


def conflicts(
    run: AnyCalculation, among: QuerySet[AnyCalculation] | None = None
) -> list[AnyCalculation]:
    """The finals at the same date that have some of the same policies.

    With no date, nothing tells one year's file from the next, so only the same file conflicts.
    """
    finals = standing_finals(run) if among is None else among
    conflicting = []
    own_numbers = None  # Read only if they are needed.
    for other in finals.exclude(pk=run.pk).select_related("portfolio").order_by("pk"):
        if other.request.date != run.request.date:
            continue
        if is_same_file(run, other):
            conflicting.append(other)
        elif run.request.date:
            if own_numbers is None:
                own_numbers = _hashed_policy_numbers(run.portfolio)
            if np.isin(_hashed_policy_numbers(other.portfolio), own_numbers).any():
                conflicting.append(other)
    return conflicting


def is_same_file(run: Calculation, other: Calculation) -> bool:
    """Whether both read the same sheet of files with the same contents."""
    if run.portfolio.sha256 != other.portfolio.sha256:
        return False
    return run.portfolio.mapping.get("sheet") == other.portfolio.mapping.get("sheet")


def _hashed_policy_numbers(portfolio: Portfolio) -> NDArray[np.uint64]:
    hashes = []
    for chunk in portfolio.chunks:
        numbers = files.read_frame(chunk.file, columns=["policy_id"]).to_series()
        hashes.append(numbers.drop_nulls().hash().to_numpy())
    return np.concatenate(hashes)


@transaction.atomic
def sign_off(
    *,
    user: User,
    run: AnyCalculation,
    data: Any = None,
    also_signed: Callable[[AnyCalculation, bool], dict[str, Any]] | None = None,
) -> AnyCalculation:
    """The run with this user's signature, which makes it final unless it needs another.

    A second signer who says nothing of other finals signs what the first one said.
    ``also_signed`` gives what else to record, from the run and whether this is a second signature.
    """
    stated = fields.validated(SignOffSerializer, {} if data is None else data)
    rule = SigningRule.locked()
    run = run.row().select_for_update().get()
    run.require_done()
    if run.final_at:
        raise ConflictError({"status": f"This {run.noun} is final already."})
    undone.require_none_counted(run)
    declared = from_json(Declaration, run.signing | stated)
    _require_supersedable(run, declared)
    _require_no_conflict(run, declared)

    # Two signers must have signed the same thing, so a changed declaration starts again.
    has_first_signature = run.first_signed_by_id is not None and declared == run.declared
    is_first_signer = run.first_signed_by_id == user.pk
    if rule.second_signer and has_first_signature and is_first_signer:
        raise ConflictError({"status": "You have signed it. The second signer must be another."})
    is_second_signature = has_first_signature and not is_first_signer

    changes: dict[str, Any] = {"signing": as_json(declared)}
    if also_signed:
        changes["signing"] |= also_signed(run, is_second_signature)
    if rule.second_signer and not is_second_signature:
        changes |= {"first_signed_by": user, "first_signed_at": timezone.now()}
    else:
        changes |= {"final_by": user, "final_at": timezone.now()}
        if not is_second_signature:
            changes |= {"first_signed_by": None, "first_signed_at": None}
        standing_finals(run).filter(pk__in=declared.supersedes).update(superseded_by=run)
    run.row().update(**changes)
    run.refresh_from_db()
    _log_signature(run)
    return run


def _log_signature(run: Calculation) -> None:
    """Logs the signature, and each final that it supersedes. The reason is typed, so it is not."""
    section = f"{run.noun}s"
    if not run.final_at:
        detail = "first of two signatures"
    elif run.first_signed_at:
        detail = "second of two signatures: final"
    else:
        detail = "final"
    log.record(Action.SIGNED_OFF, f"{section}/{run.pk}", detail)
    runs: Any = type(run)._default_manager
    superseded = runs.filter(superseded_by=run).order_by("pk")
    for number in superseded.values_list("pk", flat=True):
        log.record(Action.SUPERSEDED, f"{section}/{number}", f"by {section}/{run.pk}")


def _require_supersedable(run: Calculation, declared: Declaration) -> None:
    """Refuses to supersede what is not a standing final, or to do so with no reason."""
    standing = set(standing_finals(run).values_list("pk", flat=True))
    for number in declared.supersedes:
        if number not in standing:
            name = f"{run.noun.capitalize()} {number}"
            message = f"{name} is not final, or has been superseded already."
            raise InputError({"supersedes": message})
    if declared.supersedes and not declared.reason:
        raise InputError({"reason": f"Say why the earlier {run.noun} is superseded."})


def _require_no_conflict(run: Calculation, declared: Declaration) -> None:
    """Refuses while a conflicting final is neither superseded nor declared separate business."""
    unsettled = []
    for other in conflicts(run):
        is_separate = declared.separate_business and not is_same_file(run, other)
        if other.pk not in declared.supersedes and not is_separate:
            unsettled.append(str(other.pk))
    if unsettled:
        message = (
            f"Already final for these policies at this date: {run.noun} {', '.join(unsettled)}. "
            "This one can only supersede it."
        )
        raise ConflictError({"supersedes": message})
