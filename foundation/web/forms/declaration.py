"""A form field that takes its kind, its choices and whether it is required from a serializer."""

from collections.abc import Callable, Mapping
from typing import Any

from django import forms
from django.core.exceptions import ImproperlyConfigured
from rest_framework import serializers

from foundation import fields as request_fields
from foundation import words
from foundation.web.forms import fields

Kind = Callable[..., forms.Field]

# The form field for each serializer field. A subclass comes before its parent.
_KINDS: dict[type[serializers.Field], Kind] = {
    request_fields.Factor: fields.Factor,
    request_fields.Ratio: fields.Percent,
    request_fields.Amount: fields.Money,
    request_fields.Number: fields.Number,
    request_fields.Whole: fields.Number,
    request_fields.Day: fields.Day,
    serializers.BooleanField: fields.tick,
    serializers.FileField: fields.file,
    serializers.CharField: fields.text,
}
# The same for a list, by its items.
_LIST_KINDS: dict[type[serializers.Field], Kind] = {
    request_fields.Factor: fields.Factors,
    request_fields.Ratio: fields.Percentages,
    request_fields.Number: fields.Numbers,
    request_fields.Whole: fields.TextList,
    serializers.CharField: fields.TextList,
}


class Declaration(forms.Field):
    """What a page says of one field of a request. Its form puts a real field in its place.

    ``source``
        The field's path in the request, as in ``loading.fee``, if that is not its name on the form.
    ``kind``
        What makes the form field, where the serializer's field does not settle it.
    ``names``
        What to call the serializer's choices, and in what order. It may name others too.
    ``choices``
        The choices, where the page offers only some of the serializer's, or it has none.
    ``empty``
        What to call the choice of nothing, if there is to be one.
    ``required``
        Only where the page differs from the serializer.
    ``shown``
        When the field applies, as the pages' ``data-show`` writes it.

    Any other option, such as ``hint`` or ``help_text``, goes to the form field.
    """

    def __init__(
        self,
        label: str = "",
        unit: str = "",
        *,
        source: str = "",
        kind: Kind | None = None,
        names: Mapping[str, str] | None = None,
        choices: Mapping[str, str] | None = None,
        empty: str = "",
        required: bool | None = None,
        shown: str = "",
        **options: Any,
    ) -> None:
        super().__init__(label=label)
        self.source = source
        self._kind = kind
        self._names = names or {}
        self._choices = choices
        self._empty = empty
        self._required = required
        self._shown = shown
        self._options = options
        if unit:
            self._options["unit"] = unit

    def build(self, serializer: serializers.Serializer, path: str) -> forms.Field:
        """The form field for the serializer's field at ``path``."""
        steps = fields_along(serializer, path)
        request_field = steps[-1]
        required = self._required
        if required is None:
            required = all(step.required and not step.allow_null for step in steps)
        options = {"required": required, **self._options}

        is_list = isinstance(request_field, serializers.ListField)
        item = request_field.child if is_list else request_field  # type: ignore[attr-defined]
        choices = self._choices_for(item)
        if choices is not None:
            kind: Kind = fields.several if is_list else fields.choice
            options["choices"] = choices
        else:
            kind = self._kind or _kind_for(item, _LIST_KINDS if is_list else _KINDS)
        form_field = kind(self.label, **options)
        form_field.shown = self._shown  # type: ignore[attr-defined]
        return form_field

    def _choices_for(self, request_field: serializers.Field) -> dict[str, str] | None:
        """The choices to offer with their names, or None if the value is not chosen from a list."""
        choices = self._choices
        if isinstance(request_field, serializers.ChoiceField) and not self._kind:
            allowed = [str(value) for value in request_field.choices]
            if choices is None:
                choices = {value: name for value, name in self._names.items() if value in allowed}
                for value in allowed:
                    choices.setdefault(value, words.label(value))
            elif refused := choices.keys() - allowed:
                raise ImproperlyConfigured(f"the serializer has no choice {min(refused)!r}")
        if choices is None:
            return None
        if self._empty:
            return {"": self._empty, **choices}
        return dict(choices)


field = Declaration


def fields_along(serializer: serializers.Serializer, path: str) -> list[serializers.Field]:
    """The serializer's field for each step of a path such as ``blocks.0.name``."""
    steps: list[serializers.Field] = []
    parent: serializers.Field = serializer
    for name in path.split("."):
        if isinstance(parent, serializers.ListField | serializers.DictField):
            parent = parent.child
        elif isinstance(parent, serializers.Serializer) and name in parent.fields:
            parent = parent.fields[name]
        else:
            raise ImproperlyConfigured(f"{type(serializer).__name__} has no field {path!r}")
        if parent.read_only:
            raise ImproperlyConfigured(f"{path!r} is read-only")
        steps.append(parent)
    return steps


def _kind_for(
    request_field: serializers.Field, kinds: Mapping[type[serializers.Field], Kind]
) -> Kind:
    for request_kind, kind in kinds.items():
        if isinstance(request_field, request_kind):
            return kind
    raise ImproperlyConfigured(f"give the kind of form field for {type(request_field).__name__}")
