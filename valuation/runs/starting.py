"""Starting a run, or variations of one."""

from collections.abc import Mapping
from typing import Any

from django.db import transaction

from actuarial import InputError
from actuarial.reserves import METHOD_NAMES
from bases.basis.choosing import chosen_basis
from bases.models import Table
from bases.readers import catalogue
from foundation import __version__, fields, words
from foundation.accounts.models import User
from foundation.errors import GENERAL
from foundation.jobs import queue
from foundation.records import as_json, from_json
from valuation.engine.finished import require_in_order
from valuation.engine.options import RunOptions
from valuation.models import Portfolio, Run
from valuation.runs.fitness import require_fit
from valuation.runs.requests import NewRunSerializer, VariationsSerializer
from valuation.runs.results import finished_run

MOST_VARIATIONS = 24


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
        options=as_json(from_json(RunOptions, options)),
        software_version=__version__,
        created_by=user,
    )
    settings = run.settings
    if run.previous:
        require_in_order(run.previous.settings, settings)
    if portfolio.is_finished:
        require_fit(portfolio, settings)
    run.name = (
        run.name
        or f"{portfolio.name[:170]}{f' at {words.day(run.asked.date)}' if run.asked.date else ''}"
    )
    run.save()
    queue.send(run)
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
