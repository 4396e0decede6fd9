"""What an earlier file's mapping may not decide for a later one."""

from dataclasses import replace
from typing import Any

from portfolios.policyfile import exits, personal, signs, states
from portfolios.policyfile.schema import POLICIES
from tabular.headings import key, split_unit
from tabular.schema import ColumnMapping

# The fields that say whether a policy has left.
_STATE_FIELDS = {field.name for field in (states.STATUS, *exits.FIELDS)}


def without_dismissals(choices: dict[str, Any], headings: list[str]) -> dict[str, Any]:
    """An earlier mapping, less every choice that would hide an exit in a file with these headings.

    That a column showed no exits was said of the earlier file's cells, so it is not kept.
    """
    mapping = POLICIES.respelt(ColumnMapping.from_dict(choices))
    columns = {
        name: heading
        for name, heading in mapping.columns.items()
        if heading or name not in _STATE_FIELDS
    }
    constants = dict(mapping.constants)
    if "status" in constants and not _names_an_exit(constants["status"]):
        del constants["status"]
    ignored = _still_ignored(mapping, headings)
    return replace(mapping, ignore=ignored, columns=columns, constants=constants).as_dict()


def _names_an_exit(status: str) -> bool:
    return states.STATUS.choice_named(status) not in (None, "in_force")


def _still_ignored(mapping: ColumnMapping, headings: list[str]) -> tuple[str, ...]:
    """The ignored headings that would otherwise be read or asked about, and say nothing of exits.

    Leaving out any other column changes nothing, except that its cells would go unwatched.
    """
    suspects = {
        key(heading) for heading in POLICIES.suspects(headings, replace(mapping, ignore=()))
    }
    hints: set[str] = set()
    for field in POLICIES.fields:
        if field.name not in _STATE_FIELDS:
            hints.update(field.hint_keys)

    def stays_ignored(heading: str) -> bool:
        if match := POLICIES.recognise(heading):
            return match[0].name not in _STATE_FIELDS
        if any(key(heading) in field.keys for field in personal.FIELDS if not field.watched):
            return True
        if signs.is_headed_status(heading) or signs.is_headed_exit(heading):
            return False
        return key(heading) in suspects or split_unit(heading)[0] in hints

    return tuple(filter(stays_ignored, mapping.ignore))
