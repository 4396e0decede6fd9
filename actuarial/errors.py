"""How the core refuses an input."""

from collections.abc import Mapping, Sequence


class InputError(ValueError):
    """An input that cannot be used. ``errors`` holds the messages for each field at fault."""

    def __init__(self, errors: Mapping[str, str | Sequence[str]]) -> None:
        self.errors = {
            field: [said] if isinstance(said, str) else list(said) for field, said in errors.items()
        }
        super().__init__(self.errors)

    def __str__(self) -> str:
        return "\n".join(
            f"{field}: {message}" for field, said in self.errors.items() for message in said
        )

    @property
    def messages(self) -> list[str]:
        return [message for said in self.errors.values() for message in said]

    def renamed(self, names: Mapping[str, str]) -> "InputError":
        """The same refusal in a caller's own field names."""
        errors: dict[str, list[str]] = {}
        for field, said in self.errors.items():
            errors.setdefault(names.get(field, field), []).extend(said)
        return InputError(errors)
