"""Inserting and deleting very many rows, while holding up other users as briefly as may be."""

from collections.abc import Iterable
from typing import Any

from django.db import connections, models


class PreparedRows:
    """Make it before the transaction. ``bulk_create`` would prepare each value inside that."""

    def __init__(self, model: type[models.Model], instances: Iterable[models.Model]) -> None:
        database = connections["default"]
        self._table = model._meta.db_table
        self._fields = [field for field in model._meta.concrete_fields if not field.primary_key]
        self._rows = [
            [field.get_db_prep_save(field.pre_save(row, True), database) for field in self._fields]
            for row in instances
        ]

    def set(self, name: str, values: Iterable[Any]) -> None:
        """Gives each row, in order, a value for one field, as the database takes it."""
        at = [field.name for field in self._fields].index(name)
        for row, value in zip(self._rows, values, strict=True):
            row[at] = value

    def insert(self) -> None:
        """Their ids ascend in the order of the rows."""
        database = connections["default"]
        names = ", ".join(database.ops.quote_name(field.get_attname()) for field in self._fields)
        places = ", ".join(["%s"] * len(self._fields))
        with database.cursor() as cursor:
            cursor.executemany(f"INSERT INTO {self._table} ({names}) VALUES ({places})", self._rows)


def delete(rows: models.QuerySet[Any]) -> None:
    """Deletes rows that nothing points to, without the loading of each that Django would do."""
    query, values = rows.order_by().values("pk").query.sql_with_params()
    with connections["default"].cursor() as cursor:
        cursor.execute(f"DELETE FROM {rows.model._meta.db_table} WHERE id IN ({query})", values)
