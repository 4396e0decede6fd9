"""Refusals beyond plain bad input."""

from actuarial import InputError
from tabular.errors import AmbiguityError, ReadError

# The key of an error that belongs to no one field.
GENERAL = "request"


class ConflictError(InputError):
    """A sound request that does not fit the present state of what it acts on."""


class QuestionError(InputError):
    """A refusal that one of some ``choices`` for an option would settle."""

    def __init__(self, doubt: AmbiguityError) -> None:
        listed = "; ".join(f"“{value}” for {meaning}" for value, meaning in doubt.choices.items())
        super().__init__({doubt.option: f"{doubt} Choose {listed}." if listed else str(doubt)})
        self.doubt = doubt


def from_file(error: ReadError, field: str = "file") -> InputError:
    if isinstance(error, AmbiguityError):
        return QuestionError(error)
    return InputError({field: str(error)})
