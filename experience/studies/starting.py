"""Starting a study, of a file or of the register, and reading its file another way."""

import io
from typing import Any

from django.core.files import File

from actuarial import InputError
from bases.basis.choosing import OWN_BASIS, refuse_beside
from bases.models import Basis
from bases.readers import catalogue
from experience.engine.history import HISTORIES, OWN_FIELDS
from experience.models import Study
from experience.studies import demo
from experience.studies.requests import SOURCES, NewStudySerializer
from foundation import __version__, fields
from foundation.accounts.models import User
from foundation.errors import ConflictError
from foundation.jobs import queue
from foundation.storage import files
from portfolios.calculations.starting import pinned_table
from portfolios.models import Portfolio
from register.models import Policy
from underwriting import synthetic
from underwriting.guide.finding import edition

_FOLDER = "studies"


def start_study(*, user: User, data: Any, is_example: bool = False) -> Study:
    """A new study, queued for a worker."""
    values = fields.validated(NewStudySerializer, data)
    source, given = _pop_source(values)
    if "currency" in values and source != "register":
        raise InputError({"currency": "Only the register is studied by currency."})
    name = values.pop("name", "")
    mapping = values.pop("mapping", None)
    study = Study(name=name, options=_pinned(values), software_version=__version__, created_by=user)
    study.settings  # noqa: B018 (it refuses what does not fit together)
    if source == "register":
        _start_on_register(study)
    elif source == "file":
        study.is_example = is_example
        _start_on_file(study, given, mapping or {})
    else:
        _start_on_earlier_file(study, _earlier_upload(source, given), mapping)
    return study


def _pop_source(values: dict[str, Any]) -> tuple[str, Any]:
    """The name and value of the one field that says what to study, taken out of the request."""
    sources = []
    for name in SOURCES:
        if given := values.pop(name, None):
            sources.append((name, given))
    if len(sources) != 1:
        raise InputError({"portfolio": f"Give just one of {', '.join(SOURCES)}."})
    return sources[0]


def _pinned(values: dict[str, Any]) -> dict[str, Any]:
    """The options to store, with the basis or table and the rating guide pinned to versions."""
    options = values | {name: values[name].isoformat() for name in ("from", "to")}
    if "basis" in values:
        refuse_beside("basis", values, OWN_BASIS)
        options["basis"] = Basis.find(values["basis"], "basis").pk
    elif "table" in values:
        options["table"] = pinned_table(values["table"])
    else:
        raise InputError({"basis": "Give a saved basis, or a table."})
    return options | {"guide_version": edition().version}


def _start_on_register(study: Study) -> None:
    if not Policy.objects.exists():
        raise InputError({"register": "The register has no policies."})
    currency = study.options.get("currency")
    if currency and not Policy.objects.filter(currency=currency.upper()).exists():
        raise InputError({"currency": "The register has no policies in this currency."})
    study.synthetic = synthetic.is_present()
    register = "The synthetic register" if study.synthetic else "The register"
    study.name = study.name or f"{register}, {study.period_in_words}"
    study.save()
    queue.send(study)


def _start_on_file(study: Study, file: File, mapping: dict[str, Any]) -> None:
    study.name = study.name or f"{str(file.name)[:140]}, {study.period_in_words}"
    study.mapping = mapping
    study.start(file, _FOLDER)


def _start_on_earlier_file(
    study: Study, earlier: Portfolio | Study, mapping: dict[str, Any] | None
) -> None:
    """Starts it on a copy of the file, so that either can be deleted without the other."""
    assert earlier.original
    study.synthetic = earlier.synthetic
    if isinstance(earlier, Study):
        study.is_example = earlier.is_example
    if mapping is None:
        mapping = _inherited_mapping(earlier)
    with files.opened(earlier.original) as stream:
        _start_on_file(study, File(stream, earlier.file_name), mapping)


def _earlier_upload(source: str, pk: int) -> Portfolio | Study:
    """The portfolio or the study whose file is to be studied."""
    if source == "portfolio":
        if portfolio := Portfolio.objects.filter(pk=pk).first():
            portfolio.require_file()
            return portfolio
        raise InputError({"portfolio": "There is no such portfolio."})
    study = Study.objects.filter(pk=pk).first()
    if study and study.original:
        return study
    raise InputError({"study": "There is no such study of a file."})


def _inherited_mapping(earlier: Portfolio | Study) -> dict[str, Any]:
    """How the file was read before, less the ignoring of columns that only studies read."""
    mapping = earlier.mapping
    if isinstance(earlier, Study) or not mapping.get("ignore"):
        return mapping
    ignored = [
        heading for heading in dict.fromkeys(mapping["ignore"]) if not _is_for_studies(heading)
    ]
    return mapping | {"ignore": ignored}


def _is_for_studies(heading: str) -> bool:
    match = HISTORIES.recognise(heading)
    return match is not None and match[0] in OWN_FIELDS


def demonstration(*, user: User) -> Study:
    """A new study of the synthetic history."""
    table = catalogue.load(str(demo.REQUEST["table"]))
    stream = io.BytesIO()
    demo.history(table, demo.SIZE).write_csv(stream)
    file = File(stream, demo.FILE_NAME)
    request = {**demo.REQUEST, "file": file, "name": demo.NAME, "by": "impairment"}
    return start_study(user=user, data=request, is_example=True)


def read_again(study: Study, mapping: dict[str, Any]) -> Study:
    """The study that reads this one's file with another mapping.

    One that is done may have been acted on, so it stays, and the reading is a new study.
    """
    if not study.original:
        raise ConflictError({"mapping": "A study of the register has no file."})
    if not study.is_done:
        return study.read_again(mapping)
    again = Study(
        name=f"{study.name[:185]} (read again)",
        options=study.options,
        synthetic=study.synthetic,
        is_example=study.is_example,
        mapping=mapping,
        software_version=__version__,
        created_by=study.created_by,
    )
    with files.opened(study.original) as stream:
        again.start(File(stream, study.file_name), _FOLDER)
    return again
