"""Experience: who was exposed for how long, and what the deaths say of the rates expected."""

from actuarial.experience.exposure import NEVER, Exposure, Histories, Period, exposure_of
from actuarial.experience.limits import credibility, limits_by_amounts, poisson_limits

__all__ = [
    "NEVER",
    "Exposure",
    "Histories",
    "Period",
    "credibility",
    "exposure_of",
    "limits_by_amounts",
    "poisson_limits",
]
