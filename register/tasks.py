"""Which function does each of this app's jobs."""

from foundation.jobs.awaited import Answers
from foundation.jobs.queue import Work
from register.models import Naming, Takeover
from register.policies import export
from register.takeovers.naming import name_book
from register.takeovers.work import load

WORK: Work = {Takeover: load, Naming: name_book}
ANSWERS: Answers = {"export": export.as_csv}
