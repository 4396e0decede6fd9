"""How a file is refused."""

from collections.abc import Mapping


class ReadError(ValueError):
    """A file that cannot be read. The message names the cause."""


class AmbiguityError(ReadError):
    """A file that could be read in more than one way, so the user must choose.

    ``option`` names the setting that settles it, and ``choices`` maps its values to their meanings.
    """

    def __init__(self, question: str, *, option: str, choices: Mapping[str, str]) -> None:
        super().__init__(question)
        self.option = option
        self.choices = dict(choices)

    def as_dict(self) -> dict[str, object]:
        choices = [{"value": value, "meaning": text} for value, text in self.choices.items()]
        return {"question": str(self), "option": self.option, "choices": choices}
