"""Which function does each of this app's jobs."""

from foundation.jobs.awaited import Answers
from foundation.jobs.queue import Work
from register.models import Takeover
from register.policies import export
from register.takeovers.work import load

WORK: Work = {Takeover: load}
ANSWERS: Answers = {"export": export.as_csv}
