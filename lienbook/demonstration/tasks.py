"""Which function does this app's job."""

from foundation.jobs.queue import Work
from lienbook.demonstration.making import make
from lienbook.demonstration.models import Demonstration

WORK: Work = {Demonstration: make}
