"""Which function does each of this app's jobs."""

from foundation.jobs.queue import Work
from valuation.models import (
    Chunk,
    Portfolio,
    ProjectionChunk,
    ProjectionRun,
    Report,
    Run,
    Study,
    Takeover,
)
from valuation.portfolios.work import read
from valuation.projections import work as projecting
from valuation.reports.work import build
from valuation.runs.work import advance, do_chunk
from valuation.studies.work import conduct
from valuation.takeovers.work import load

WORK: Work = {
    Portfolio: read,
    Run: advance,
    Chunk: do_chunk,
    Report: build,
    Takeover: load,
    ProjectionRun: projecting.advance,
    ProjectionChunk: projecting.do_chunk,
    Study: conduct,
}
