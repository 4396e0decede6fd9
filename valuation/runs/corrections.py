"""Why a run that was stored before a correction differs from what its basis gives today."""

from collections.abc import Iterator

from portfolios.placing.prepare import Prepared
from valuation.engine.totals import follows_todays_rules, leaves_nothing_out
from valuation.models import Run

_NEW_YORK = (
    "New York's method now values the net level premium between anniversaries and in a "
    "deficiency reserve, where it used to value a premium implied by the reserves."
)
_EXTENDED = (
    "Extended term now keeps the cover that was bought on the run's basis, where it used to be "
    "bought afresh under a shift, a shortcut or a minimum standard."
)
_FUND = (
    "A sinking-fund debt now keeps its rate, where it used to follow a shift of interest or a "
    "minimum standard."
)
_SCALE = "A surrender scale now stays on the run's basis, where it used to follow a shift."
_WHOLE_RATE = (
    "A share of mortality now multiplies the life's whole rate, with any extra deaths, where it "
    "used to multiply the table alone."
)


def _is_shifted(run: Run) -> bool:
    return bool(run.request.interest_change) or run.request.mortality_share not in (None, 1)


def _uses_new_york(run: Run) -> bool:
    request = run.request
    return any(
        each and each.method == "select_ultimate"
        for each in (request, request.minimum, request.surrender)
    )


def _depends_on_whole_rate(run: Run, prepared: Prepared) -> bool:
    """Whether the run's share of this life's rate may differ from that share of its table."""
    _, share = run.request.shift
    has = prepared.policies.has
    if has("additive_per_mille") or has("additive_by_year"):
        return share != 1
    # A multiple can take a rate to its cap of 1, which a lower share now lowers too.
    return share < 1 and (has("multiple") or has("multiple_by_year"))


def warning(run: Run) -> str | None:
    """For a finished run whose settings could have met one of the corrections."""
    if not run.is_done or follows_todays_rules(run.totals):
        return None
    if not (
        _uses_new_york(run)
        or _is_shifted(run)
        or run.request.minimum
        or run.request.debts != "exact"
    ):
        return None
    return (
        "This valuation was made before some rules were corrected, and keeps its stored figures. "
        "Traces and further reports follow today's rules. Repeat it to see any difference."
    )


def omissions(run: Run) -> str | None:
    """For a finished run that lacks a figure which its file would give today."""
    if not run.is_done or leaves_nothing_out(run.totals):
        return None
    missing = []
    if "office_premium_payable" in run.totals and "deficiency" not in run.totals:
        missing.append("deficiency reserve")
    if "frequency" in run.portfolio.headings and run.request.timing != "terminal":
        missing.append("deferred premiums")
    if not missing:
        return None
    return (
        f"This valuation was made by an earlier version, and states no {' or '.join(missing)}. "
        "Repeat it to see whether there is an amount to allow for."
    )


def reasons(run: Run, prepared: Prepared) -> Iterator[str]:
    """Those that bear on the one policy that was prepared."""
    if _depends_on_whole_rate(run, prepared):
        yield _WHOLE_RATE
    if follows_todays_rules(run.totals):
        return
    if _uses_new_york(run):
        yield _NEW_YORK
    on_another_basis = _is_shifted(run) or run.request.minimum
    if prepared.unstated["extended_until"][0] and (
        on_another_basis or run.request.debts != "exact"
    ):
        yield _EXTENDED
    if prepared.unstated["debt_interest"][0] and (
        run.request.interest_change or run.request.minimum
    ):
        yield _FUND
    if run.request.surrender and _is_shifted(run):
        yield _SCALE
