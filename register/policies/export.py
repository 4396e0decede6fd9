"""The whole register at a date, as the rows of a policy file."""

import io
import json
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from typing import Any

import polars as pl
from django.db.models import QuerySet, TextField
from django.db.models.functions import Cast
from django.http import FileResponse
from django.utils import timezone
from rest_framework import serializers

from actuarial import InputError, Method
from bases.assumptions import Assumptions
from bases.basis.choosing import chosen_basis
from bases.models import Basis
from foundation import fields
from foundation.jobs import awaited
from foundation.jobs.models import AwaitedJob
from foundation.records import as_json, from_json, record
from foundation.web.pages import download
from portfolios.placing.options import BasisChoice
from register.models import Policy, PolicyEvent
from register.policies import snapshot
from register.policies.snapshot import Snapshot
from register.policies.timeline import basis_by_life, history_of, method_of, standing
from tabular.write import write_csv
from terms.cells import cells_of
from terms.contract import BasisFor
from terms.money import carrying
from terms.status import COVERED
from underwriting import synthetic

_FIRST = ("policy_id", "status", "exit_date", "plan", "issue_age", "issue_date", "sum_assured")
_AT_ONCE = 20_000
_COLUMNS: dict[str, Any] = {
    "id": pl.Int64,
    "policy_id": pl.String,
    "issue_date": pl.Date,
    "currency": pl.String,
    "basis": pl.Int64,
    "status": pl.String,
    "exit_date": pl.Date,
    "terms": pl.String,
}
_CHANGED = {name: _COLUMNS[name] for name in ("id", "status", "exit_date", "terms")}


class AtDateSerializer(fields.Strict):
    date = fields.Day(required=False, help_text="Today, unless given.")
    basis = serializers.CharField(required=False, help_text="In place of each policy's own.")
    recorded_by = fields.Day(
        required=False, help_text="Leaves out all that was recorded after this day."
    )


@record
class Extract:
    """All that settles the rows, so that they are the same whenever a worker writes them."""

    snapshot: Snapshot
    day: date
    other_basis_id: int | None = None
    own_basis: BasisChoice | None = None  # a table and a rate, in place of a saved basis
    # The method for the reserve that a review carries, if it is not the basis's own.
    method: str | None = None
    zillmer: float = 0.0

    @property
    def has_one_basis(self) -> bool:
        """Whether it is for a basis that stands in for each policy's own."""
        return bool(self.other_basis_id or self.own_basis)


def extract_for(request: Mapping[str, Any]) -> Extract:
    """What a valid ``AtDateSerializer`` asks for, at this moment."""
    other_basis_id = Basis.find(request["basis"], "basis").pk if "basis" in request else None
    return Extract(
        snapshot=snapshot.take(request.get("recorded_by")),
        day=request.get("date") or timezone.localdate(),
        other_basis_id=other_basis_id,
    )


def rows_of(extract: Extract, policies: QuerySet[Policy]) -> pl.DataFrame:
    """These policies' rows, each with its ``currency`` and the id of its ``basis`` beside it."""
    day = extract.day
    events = extract.snapshot.events.filter(policy__in=policies)
    rows = _as_issued(policies)
    if not rows.height:
        return rows.drop("id", "terms")
    changed = _after_events(policies, events, extract)
    rows = rows.update(changed, on="id", maintain_order="left")
    if extract.other_basis_id:
        rows = rows.with_columns(basis=pl.lit(extract.other_basis_id, pl.Int64))
    return _as_cells(rows, day)


def _as_issued(policies: QuerySet[Policy]) -> pl.DataFrame:
    """The rows before any event. The terms stay text, until polars reads them all at once."""
    columns = ("pk", "number", "start_date", "currency", "basis", "opening_status", "opening_exit")
    rows = policies.order_by("number").values_list(*columns, Cast("terms", TextField()))
    return pl.DataFrame(list(rows.iterator(_AT_ONCE)), schema=_COLUMNS, orient="row")


def _after_events(
    policies: QuerySet[Policy], events: QuerySet[PolicyEvent], extract: Extract
) -> pl.DataFrame:
    """The status, its date and any new terms, for each policy on which something has happened."""
    day = extract.day
    method, basis_for = _carried_on(extract)
    by_policy = defaultdict(list)
    for event in events.order_by("number").iterator(_AT_ONCE):
        by_policy[event.policy_id].append(event)
    eventful = policies.filter(pk__in=events.values("policy")).prefetch_related("basis", "product")
    rows = []
    for policy in eventful.iterator(_AT_ONCE):
        history = history_of(policy, standing(by_policy[policy.pk]))
        state = history.recorded(day)
        contract = state.contract
        if method:
            other_basis = None if policy.basis_id == extract.other_basis_id else basis_for
            with suppress(InputError):  # The valuation will say why it does not suit that basis.
                contract = carrying.for_valuation(history, day, method, other_basis)
        cells = None
        if contract.terms is not history.issued.terms:
            cells = json.dumps(cells_of(contract.terms))
        if history.until(day):
            rows.append((policy.pk, state.status.value, state.since, cells))
    return pl.DataFrame(rows, schema=_CHANGED, orient="row")


def _carried_on(extract: Extract) -> tuple[Method | None, BasisFor | None]:
    """The method and basis on which a review's reserve is carried. None is the policy's own."""
    method = None
    basis_for = None
    if extract.other_basis_id:
        saved = Basis.objects.get(pk=extract.other_basis_id)
        method = method_of(saved)
        basis_for = basis_by_life(saved)
    elif extract.own_basis:
        _, assumptions = chosen_basis(as_json(extract.own_basis))
        method = Method()
        basis_for = _by_life(assumptions)
    # A gross premium valuation takes no notice of what was carried.
    if extract.method and extract.method != "gross_premium":
        method = Method(extract.method, zillmer=extract.zillmer)
    return method, basis_for


def _by_life(assumptions: Assumptions) -> BasisFor:
    return lambda life: assumptions.basis_for(life.sex, life.smoker)


def _as_cells(rows: pl.DataFrame, day: date) -> pl.DataFrame:
    """The rows with a column for each term, and with an exit only where one has come."""
    lines = io.BytesIO(rows["terms"].str.join("\n").item().encode())
    terms = pl.read_ndjson(lines, infer_schema_length=None)
    lists = [name for name, dtype in terms.schema.items() if dtype == pl.List]
    terms = terms.with_columns(pl.col(lists).cast(pl.List(pl.String)).list.join(";"))
    is_covered = pl.col("status").is_in([status.value for status in COVERED])
    has_left = ~is_covered & (pl.col("exit_date") <= day)
    rows = rows.drop("id", "terms").with_columns(
        status=pl.when(has_left).then("status").otherwise(pl.lit("in_force")),
        exit_date=pl.when(has_left).then("exit_date"),
    )
    others = sorted({*terms.columns} - {*_FIRST})
    return rows.hstack(terms).select(*_FIRST, *others, "currency", "basis")


def as_download(data: Any) -> FileResponse:
    """The rows as a CSV, which a worker writes while the request waits."""
    extract = extract_for(fields.validated(AtDateSerializer, data))
    content = awaited.answer("register.export", as_json(extract))
    name = "synthetic register" if synthetic.is_present() else "register"
    return download(io.BytesIO(content), f"{name} {extract.day}", "csv")


def as_csv(job: AwaitedJob) -> bytes:
    """The rows that a job asks for, with each basis by its name."""
    extract = from_json(Extract, job.request)
    rows = rows_of(extract, extract.snapshot.policies)
    bases = Basis.objects.filter(pk__in=rows["basis"].unique())
    names = {basis.pk: str(basis) for basis in bases}
    named = pl.col("basis").replace_strict(names, default=None, return_dtype=pl.String)
    stream = io.BytesIO()
    write_csv([rows.with_columns(named)], stream, for_excel=True)
    return stream.getvalue()
