"""The rows that could be valued, but cannot be projected."""

from collections.abc import Iterator

import numpy as np

from actuarial.arrays import Bools, Floats, Ints, compact
from actuarial.checks import Fault, rule
from portfolios.placing.payments import NOT_KNOWN
from portfolios.placing.prepare import EXPIRED, Prepared
from portfolios.policyfile.faults import among
from portfolios.policyfile.rules import FAR_APART, are_far_apart
from projections.engine.settings import ProjectionSettings
from terms.columns import FREQUENCY

_LATEST_ISSUE = 50
_NO_RATE = "Give {}, or give the assumptions a rate for unstated terms (contract_interest)."


def rules(
    prepared: Prepared, settings: ProjectionSettings, months: Floats, payments: Ints
) -> Iterator[Fault]:
    """Each rule, with the rows that break it. ``months`` are since issue."""
    yield from among(_premium_rules(prepared, months, payments), prepared.in_force)
    if settings.placing.new_business:
        yield from among(_new_business_rules(prepared, months), prepared.in_force)
    yield from _promise_rules(prepared, settings)


def _premium_rules(prepared: Prepared, months: Floats, payments: Ints) -> list[Fault]:
    """A policy that still has premiums to pay must say how much, and how often."""
    columns = prepared.columns
    lacks_premium = np.isnan(compact(columns.office_premium))
    lacks_frequency = compact(payments) == NOT_KNOWN
    disagrees = np.zeros(1, dtype=bool)
    if columns.has("instalment"):
        disagrees = are_far_apart(columns.instalment, payments, columns.office_premium)
    if not (lacks_premium.any() or lacks_frequency.any() or disagrees.any()):
        return []
    is_paying = _has_premiums_to_pay(prepared, months)
    return [
        rule("office_premium", lacks_premium & is_paying, "A projection needs the office premium."),
        rule("frequency", lacks_frequency & is_paying, f"Write {FREQUENCY.help}"),
        rule("instalment", disagrees & is_paying, FAR_APART),
    ]


def _has_premiums_to_pay(prepared: Prepared, months: Floats) -> Bools:
    is_paying = np.zeros(len(prepared), dtype=bool)
    for table in prepared.on_tables:
        years = table.true_policies.years_of_premiums(table.block.basis.table.last_age)
        has_finished = months[table.rows] >= 12 * years  # It is false where months are not known.
        is_paying[table.rows] = ~has_finished
    return is_paying & prepared.policies.pays_premiums


def _new_business_rules(prepared: Prepared, months: Floats) -> list[Fault]:
    policies = prepared.policies
    column = "issue_date" if prepared.columns.has("issue_date") else "duration"
    is_altered = ~policies.pays_premiums | (policies.altered_at > 0)
    return [
        rule(column, np.isnan(months), "To project this new policy, read the file again."),
        rule(column, months < -12 * _LATEST_ISSUE, f"This is over {_LATEST_ISSUE} years ahead."),
        rule(column, is_altered & (prepared.times.duration < 0), "It is altered, but not issued."),
    ]


def _promise_rules(prepared: Prepared, settings: ProjectionSettings) -> Iterator[Fault]:
    """What a row leaves to the basis needs a rate of interest, which a curve does not give."""
    lacks_rate = np.array([not estimate.has_rate for estimate in settings.estimates.each])
    if not lacks_rate.any():
        return
    for name, is_unstated in prepared.unstated.items():
        if not compact(is_unstated).any():
            continue
        in_doubt = prepared.in_force
        if name == "extended_until":
            # With no rate, it is not known whether extended term has run out.
            in_doubt = in_doubt | (prepared.status == EXPIRED)
        rows = is_unstated & lacks_rate[prepared.in_block] & in_doubt
        yield rule(name, rows, _NO_RATE.format(name))
