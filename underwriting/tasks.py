"""Which function does each of this app's jobs."""

from foundation.jobs.awaited import Answers
from foundation.jobs.queue import Work
from underwriting.batches.searching import search_batches
from underwriting.batches.work import quote_file
from underwriting.models import Batch, BatchSearch
from underwriting.quoting import profit_grid

WORK: Work = {Batch: quote_file, BatchSearch: search_batches}
ANSWERS: Answers = {"profit_test": profit_grid.work_out}
