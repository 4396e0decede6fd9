"""What a user should know of rows whose policies were taken all the same."""

from typing import Any

LISTED = 200


class Remarks:
    """Each names a row and a column. None quotes a cell, which may say who someone is."""

    def __init__(self) -> None:
        self._remarks: list[tuple[int, str, str]] = []

    def __len__(self) -> int:
        return len(self._remarks)

    def add(self, row: int, column: str, cause: str) -> None:
        self._remarks.append((row, column, cause))

    def first(self) -> list[dict[str, Any]]:
        return [
            {"row": row, "column": column, "value": None, "cause": cause}
            for row, column, cause in sorted(self._remarks)[:LISTED]
        ]
