"""A saved table as a file."""

import io

from django.http import FileResponse, Http404

from bases.models import Table
from bases.tables.export import FORMATS
from foundation.web.pages import download


def rates(table: Table, extension: str) -> FileResponse:
    if extension not in FORMATS:
        raise Http404
    return download(io.BytesIO(FORMATS[extension](table.mortality)), table.name, extension)
