"""Logs new rows and changes to a model's fields, whichever page, route or command saves them."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import Model
from django.db.models.signals import post_save, pre_save

from foundation import words
from foundation.audit import log
from foundation.audit.models import Action

_is_sample: ContextVar[bool] = ContextVar("is_sample", default=False)


class Line(NamedTuple):
    """What the log says of a row. It holds ids and fixed words, and nothing that was typed."""

    action: Action
    subject: str
    detail: str


@contextmanager
def sample_data() -> Iterator[None]:
    """Leaves out of the log the business that Lienbook itself supplies, which is nobody's act."""
    token = _is_sample.set(True)
    try:
        yield
    finally:
        _is_sample.reset(token)


def record(line: Line) -> None:
    """Logs a change to the office's business, in the transaction that makes it."""
    if not _is_sample.get():
        log.record(*line)


def in_words(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Decimal):
        return words.money(value)
    return "none" if value in (None, "") else str(value)


def watch(
    model: type[Model], names: Sequence[str], report: Callable[[Any, list[str], bool], None]
) -> None:
    """After each save, ``report`` gets the row, its changes in words, and whether it is new.

    The fields must hold nothing about a client. A new row is compared with the defaults.
    """

    def remember(instance: Any, update_fields: Any, **_: Any) -> None:
        saved = [name for name in names if update_fields is None or name in update_fields]
        rows = model._default_manager.filter(pk=instance.pk).values(*saved)
        stored = rows.first() if saved and instance.pk else None
        instance._audited = stored or {name: getattr(model(), name) for name in saved}

    def compare(instance: Any, created: bool, **_: Any) -> None:
        changed = [
            f"{name} from {in_words(before)} to {in_words(after)}"
            for name, before in instance._audited.items()
            if (after := getattr(instance, name)) != before
        ]
        report(instance, changed, created)

    pre_save.connect(remember, model, weak=False, dispatch_uid="audit")
    post_save.connect(compare, model, weak=False, dispatch_uid="audit")


def watch_additions(model: type[Model], describe: Callable[[Any], Line | None]) -> None:
    """For a model whose rows are added and never changed. Each new one may get a line."""

    def report(instance: Model, created: bool, **_: Any) -> None:
        if created and (line := describe(instance)):
            record(line)

    post_save.connect(report, model, weak=False, dispatch_uid="audit")


def watch_settings(model: type[Model], subject: str) -> None:
    """For a model whose one row holds an office's figures and switches."""

    def report(row: Model, changed: list[str], is_new: bool) -> None:
        if changed:
            log.record(Action.SETTING_CHANGED, subject, "; ".join(changed))

    watch(model, [field.name for field in model._meta.fields if not field.primary_key], report)
