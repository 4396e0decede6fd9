"""Which function does each of this app's jobs."""

from foundation.jobs.awaited import work_out
from foundation.jobs.models import AwaitedJob
from foundation.jobs.queue import Work

WORK: Work = {AwaitedJob: work_out}
