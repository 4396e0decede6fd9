"""Reading, deriving and saving tables, and saving bases."""

from collections.abc import Mapping
from dataclasses import fields as dataclass_fields
from dataclasses import replace
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.db import transaction

from actuarial import InputError, Method, MortalityTable
from actuarial.derived import derive
from bases.assumptions import SEXES, Assumptions, describe
from bases.models import Basis, Table, TableChoice
from bases.readers import catalogue
from bases.readers.files import TableOptions, read_table
from bases.serializers import BasisSerializer, NewTableSerializer
from lienbook.accounts.models import User
from lienbook.shared import words
from lienbook.shared.errors import GENERAL, from_file
from lienbook.shared.fields import validated
from lienbook.storage import files
from tabular.errors import ReadError

_WAYS = ("reference", "file", "rates", "makeham", "derive")
_OWN_BASIS = ("table", "select", "interest", "age_rule")


def find_table(reference: str, field: str = "table") -> MortalityTable:
    """``soa:N`` or a saved table. Never a path: only the command line reads files by name."""
    try:
        if catalogue.is_reference(reference):
            return catalogue.load(reference)
        return Table.find(reference, "table").mortality
    except InputError as refusal:
        raise refusal.renamed({"table": field}) from None


def chosen_basis(values: Mapping[str, Any]) -> tuple[Basis | None, Assumptions]:
    """From the fields of ``ChosenBasisSerializer``."""
    if "basis" in values:
        refuse_beside("basis", values, _OWN_BASIS)
        basis = Basis.find(values["basis"], "basis")
        return basis, basis.assumptions
    if missing := [name for name in ("table", "interest") if name not in values]:
        raise InputError(dict.fromkeys(missing, "This is needed, unless a saved basis is named."))
    rest = {name: values[name] for name in _OWN_BASIS[1:] if name in values}
    table = values["table"]
    return None, Assumptions.on(find_table(table) if isinstance(table, str) else table, **rest)


def refuse_beside(owner: str, values: Mapping[str, Any], names: tuple[str, ...]) -> None:
    """``select: false`` is let through, as the value that a client sends when it has no view."""
    if clashes := [name for name in names if values.get(name, False) is not False]:
        raise InputError(dict.fromkeys(clashes, f"The {owner} sets this, so leave it out."))


def read(*, data: Any) -> MortalityTable:
    """The table that ``save_table`` would save, for a preview."""
    return _made(validated(NewTableSerializer, data))


@transaction.atomic
def save_table(*, user: User | None, data: Any, replaces: Table | None = None) -> Table:
    values = validated(NewTableSerializer, data)
    mortality = _made(values)
    reference = "".join(values.get("reference", "").lower().split())
    name = values.get("name") or (replaces.name if replaces else "")
    if reference and not name:
        if saved := Table.objects.filter(reference=reference).order_by("pk").first():
            return saved
        name = f"{mortality.name[:180]} ({reference})"
    if not (name := name or mortality.name[:200]):
        raise InputError({"name": "Give the table a name."})
    table = Table(
        name=name,
        source=values.get("source") or mortality.source,
        reference=reference,
        notes=list(mortality.notes),
        rates=list(mortality.rows()),
        original=files.store("tables", values["file"]) if "file" in values else None,
        created_by=user,
    )
    return table.add(replaces=replaces)


def _made(values: dict[str, Any]) -> MortalityTable:
    ways = [way for way in _WAYS if way in values]
    if len(ways) != 1:
        raise InputError({ways[-1] if ways else GENERAL: f"Give just one of {', '.join(_WAYS)}."})
    way, given = ways[0], values[ways[0]]
    try:
        if way == "reference":
            return catalogue.load(given)
        if way == "file":
            return _from_upload(given, values)
        if way == "makeham":
            table = MortalityTable.makeham(**given)
            return replace(table, source=table.name)
        return _from_rates(given) if way == "rates" else _derived(**given)
    except ReadError as error:
        raise from_file(error) from None
    except InputError as refusal:
        raise refusal.renamed({"table": way, "tables": "derive.tables"}) from None


def _from_upload(upload: UploadedFile, values: Mapping[str, Any]) -> MortalityTable:
    options = TableOptions(
        **{f.name: values.get(f.name) or None for f in dataclass_fields(TableOptions)}
    )
    with files.copied(upload) as path:
        return read_table(path, options, name=upload.name or "table")


def _from_rates(rows: list[dict[str, Any]]) -> MortalityTable:
    rates = {(row["age"], row["duration"]): row["q"] for row in rows}
    if len(rates) < len(rows):
        raise InputError({"rates": "An age and duration is listed twice."})
    return MortalityTable(
        {age: q for (age, duration), q in rates.items() if duration is None},
        {place: q for place, q in rates.items() if place[1] is not None},
    )


def _derived(*, tables: list[dict[str, Any]], share: float, age_shift: int) -> MortalityTable:
    parts = [
        (find_table(part["table"], f"derive.tables.{n}.table"), part["weight"])
        for n, part in enumerate(tables)
    ]
    names = [f"{words.percent(weight, 4)} {table.name}" for table, weight in parts]
    recipe = parts[0][0].name if len(parts) == 1 else f"a blend of {' and '.join(names)}"
    if share != 1:
        recipe = f"{words.percent(share, 4)} of {recipe}"
    if age_shift:
        recipe += f", {words.years(abs(age_shift))} {'older' if age_shift > 0 else 'younger'}"
    table = derive(parts, share=share, age_shift=age_shift)
    return replace(table, name=recipe[0].upper() + recipe[1:], source=f"Derived: {recipe}.")


@transaction.atomic
def save_basis(*, user: User | None, data: Any, replaces: Basis | None = None) -> Basis:
    values = validated(BasisSerializer, data)
    only, rows = values.pop("table", None), values.pop("choices", None)
    if bool(only) == bool(rows):
        raise InputError({"tables": "Give a table for all lives, or tables by sex and smoking."})
    choices = [
        TableChoice(
            table=_saved(user, row["table_id"], "table" if only else f"tables.{n}.table"),
            sex=row["sex"],
            smoker=row["smoker"],
        )
        for n, row in enumerate(rows or [{"table_id": only, "sex": "", "smoker": None}])
    ]
    _require_one_table_each(choices)
    tables = {choice.lives: choice.table.mortality for choice in choices}
    for each in Assumptions(tables, values["interest"], values["select"]).bases.values():
        Method(values["method"]).check(each)
    basis = Basis(**values, created_by=user).add(replaces=replaces)
    for choice in choices:
        choice.basis = basis
        choice.save()
    return basis


def _saved(user: User | None, reference: str, field: str) -> Table:
    if not catalogue.is_reference(reference):
        return Table.find(reference, field)
    find_table(reference, field)
    return save_table(user=user, data={"reference": reference})


def _require_one_table_each(choices: list[TableChoice]) -> None:
    listed = [choice.lives for choice in choices]
    for lives in listed:
        if listed.count(lives) > 1:
            raise InputError({"tables": f"There are two tables for {describe(lives)}."})
    for lives in ((sex, smoker) for sex in SEXES for smoker in (True, False)):
        if lives not in listed and (lives[0], None) in listed and (None, lives[1]) in listed:
            raise InputError({"tables": f"Two tables fit {describe(lives)}. Give them their own."})
