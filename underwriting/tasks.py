"""Which function does each of this app's jobs."""

from foundation.jobs.queue import Work
from underwriting.batches.work import quote_file
from underwriting.models import Batch

WORK: Work = {Batch: quote_file}
