"""Starting, varying, stopping, signing and deleting runs."""

from collections.abc import Mapping
from typing import Any

from django.db import transaction
from django.utils import timezone
from rest_framework import serializers

from actuarial import InputError
from actuarial.reserves import METHOD_NAMES, METHODS
from bases.models import Table
from bases.readers import catalogue
from bases.serializers import ChosenBasisSerializer
from bases.services import chosen_basis
from lienbook import __version__
from lienbook.accounts.models import User
from lienbook.jobs import tasks
from lienbook.jobs.models import Status
from lienbook.shared import fields, words
from lienbook.shared.errors import GENERAL, ConflictError
from lienbook.storage import files
from underwriting.quoting.request import SurrenderSerializer
from valuation.engine.between import require_in_order
from valuation.engine.settings import CHECKS, FLOORS, TIMING_NAMES, TREATMENTS
from valuation.models import Portfolio, Run
from valuation.running import require_fit

MOST_VARIATIONS = 24


def _interest_change(**options: Any) -> fields.Ratio:
    message = "A change of interest is at most 5 points either way: 0.005 or 0.5% is half a point."
    return fields.Ratio(
        min_value=-0.05,
        max_value=0.05,
        out_of_range=message,
        **options,
    )


def _mortality_share(**options: Any) -> fields.Ratio:
    message = "This is a share of the table's rates, from 10% to 500%: 1.1 or 110%."
    return fields.Ratio(
        min_value=0.1,
        max_value=5,
        out_of_range=message,
        **options,
    )


class MinimumSerializer(ChosenBasisSerializer):
    method = fields.Choice(
        list(METHODS), required=False, help_text="The basis's own, unless given."
    )


class MethodFiguresSerializer(fields.Strict):
    expense_share = fields.Ratio(required=False, help_text="For `gross_premium`. 0, unless given.")
    zillmer = fields.Ratio(required=False, help_text="For `zillmer`: a share of the sum assured.")


class NewRunSerializer(ChosenBasisSerializer, MethodFiguresSerializer):
    portfolio = fields.Id()
    name = serializers.CharField(max_length=200, required=False, allow_blank=True)
    method = fields.Choice(
        list(METHODS), required=False, help_text="The basis's own, unless given."
    )
    date = fields.Day(required=False, help_text="The close of this day. Needed for dated rows.")
    timing = fields.Choice(list(TIMING_NAMES), default="interpolated")
    floor = fields.Choice(list(FLOORS), default="zero")
    debts = fields.Choice(list(TREATMENTS), default="exact")
    surrender = SurrenderSerializer(required=False)
    deficiency = serializers.BooleanField(default=False)
    minimum = MinimumSerializer(required=False, help_text="A second basis, as a minimum standard.")
    checks = fields.List(child=fields.Choice([*CHECKS, "all"]), default=list, max_length=20)
    previous = fields.Id(
        required=False, help_text="Last year's run, for Fackler's check to start from."
    )
    skip_bad_rows = serializers.BooleanField(default=False)
    interest_change = _interest_change(required=False)
    mortality_share = _mortality_share(required=False)


class VariationsSerializer(MethodFiguresSerializer):
    """Each entry makes one run, which differs from this one in just that."""

    methods = fields.List(child=fields.Choice(list(METHODS)), default=list)
    interest_changes = fields.List(child=_interest_change(), default=list)
    mortality_shares = fields.List(child=_mortality_share(), default=list)


def _pinned(chosen: Mapping[str, Any]) -> dict[str, Any]:
    """Names become ids, so that a later version cannot change what the run means."""
    basis, _ = chosen_basis(chosen)
    if basis:
        return {"method": basis.method, **chosen, "basis": basis.pk}
    table = chosen["table"]
    return {
        "method": "net_level",
        **chosen,
        "table": table if catalogue.is_reference(table) else str(Table.find(table, "table").pk),
    }


def finished_run(pk: int, field: str) -> Run:
    if run := Run.objects.filter(pk=pk, status=Status.DONE).first():
        return run
    raise InputError({field: f"There is no finished valuation {pk}."})


@transaction.atomic
def start_run(*, user: User | None, data: Any) -> Run:
    """Whatever can be seen to be missing is refused here. The portfolio may still be being read."""
    options = _pinned(fields.validated(NewRunSerializer, data))
    if "minimum" in options:
        try:
            options["minimum"] = _pinned(options["minimum"])
        except InputError as refusal:
            raise refusal.renamed({name: f"minimum.{name}" for name in refusal.errors}) from None
    portfolio = Portfolio.objects.select_for_update().filter(pk=options.pop("portfolio")).first()
    if not portfolio:
        raise InputError({"portfolio": "There is no such portfolio."})
    run = Run(
        name=options.pop("name", ""),
        portfolio=portfolio,
        basis_id=options.get("basis"),
        previous=finished_run(options.pop("previous"), "previous")
        if "previous" in options
        else None,
        options=options,
        software_version=__version__,
        created_by=user,
    )
    settings = run.settings
    if run.previous:
        require_in_order(run.previous.settings, settings)
    if portfolio.is_finished:
        require_fit(portfolio, settings)
    run.name = (
        run.name or f"{portfolio.name[:170]}{f' at {words.day(run.date)}' if run.date else ''}"
    )
    run.save()
    tasks.send(run)
    return run


@transaction.atomic
def vary(*, user: User, run: Run, data: Any) -> list[Run]:
    """With no variation asked for, it repeats the run."""
    asked = fields.validated(VariationsSerializer, data)
    changes: list[tuple[str, str, dict[str, Any]]] = [
        *((METHOD_NAMES[name], "methods", {"method": name}) for name in asked.pop("methods")),
        *(
            (f"interest {100 * each:+g}%", "interest_changes", {"interest_change": each})
            for each in asked.pop("interest_changes")
        ),
        *(
            (f"mortality {words.percent(each, 4)}", "mortality_shares", {"mortality_share": each})
            for each in asked.pop("mortality_shares")
        ),
    ]
    if len(changes) > MOST_VARIATIONS:
        raise InputError({GENERAL: f"Ask for at most {MOST_VARIATIONS} variations at once."})
    same = run.options | asked | {"portfolio": run.portfolio_id, "previous": run.previous_id}
    made = []
    for label, field, change in changes or [("repeated", GENERAL, {})]:
        request = (
            same
            | change
            | {"name": f"{run.name[:160]}, {label}"}
            | ({"checks": []} if change else {})
        )
        try:
            made.append(start_run(user=user, data=request))
        except InputError as refusal:
            raise refusal.renamed(
                {name: field for name in refusal.errors if name not in ("zillmer", "expense_share")}
            ) from None
    return made


@transaction.atomic
def cancel(run: Run) -> Run:
    if not tasks.cancel(run.row()):
        raise ConflictError({"status": "This valuation has finished already."})
    tasks.cancel(run.chunks.all())
    run.refresh_from_db()
    return run


@transaction.atomic
def retry(run: Run) -> Run:
    """Chunks that were finished are kept, unless a stored file turns out to be damaged."""
    portfolio = run.portfolio
    tasks.retry(run)
    if not portfolio.is_done or not files.are_sound(part["file"] for part in portfolio.parts):
        if portfolio.runs.exclude(final_at=None).exists():
            message = "A final run rests on this portfolio. Restore its files from a backup."
            raise ConflictError({"portfolio": message})
        run.chunks.all().delete()
        if portfolio.is_finished:
            portfolio.read_again(portfolio.mapping)
    again = [
        chunk
        for chunk in run.chunks.all()
        if not (chunk.is_done and chunk.results)
        or not files.are_sound([chunk.results, *chunk.schedules.values()])
    ]
    tasks.restart(run.chunks.filter(pk__in=[chunk.pk for chunk in again]))
    tasks.send(*again)
    return run


def require_done(run: Run) -> None:
    if not run.is_done:
        raise ConflictError({"status": f"This valuation is {run.state}, so it has no results."})


@transaction.atomic
def sign_off(*, user: User, run: Run) -> Run:
    require_done(run)
    if not run.row().filter(final_at=None).update(final_by=user, final_at=timezone.now()):
        raise ConflictError({"status": "This valuation is final already."})
    run.refresh_from_db()
    return run


@transaction.atomic
def delete(run: Run) -> None:
    run = Run.objects.select_for_update().get(pk=run.pk)
    if run.final_at:
        raise ConflictError({"status": "A final valuation cannot be deleted."})
    if run.following.exists() or run.later_reports.exclude(run__final_at=None).exists():
        raise ConflictError({"status": "A later valuation rests on this one."})
    folder = f"runs/{run.pk}"
    run.delete()
    transaction.on_commit(lambda: files.discard(folder))
