"""The downloads that go with a policy file, for a page or a REST route."""

import io

from django.http import FileResponse

from foundation.storage import files
from foundation.web.pages import download
from portfolios.models import Portfolio
from portfolios.policyfile.schema import TEMPLATE
from portfolios.uploads.bad_rows import BadRows, HasBadRows


def template() -> FileResponse:
    return download(io.BytesIO(TEMPLATE.encode()), "policies template", "csv")


def original(portfolio: Portfolio) -> FileResponse:
    """The file as it was uploaded. One that had no extension is given that of text."""
    stream = files.opened(portfolio.require_file())
    if "." not in portfolio.file_name:
        return download(stream, portfolio.file_name, "txt")
    stem, extension = portfolio.file_name.rsplit(".", 1)
    return download(stream, stem, extension)


def bad_rows(job: HasBadRows) -> FileResponse:
    return download(BadRows.of(job).as_csv(), f"{job.noun} {job.pk} bad rows", "csv")
