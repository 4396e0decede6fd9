"""A policy's cash value, and the two events that only state it or pay it: lapse and surrender."""

from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal

from actuarial import InputError, SurrenderScale
from actuarial.surrender import premium_unpaid
from foundation import words
from foundation.money import CENT, NIL, cents
from terms import days
from terms.contract import NET_LEVEL, Contract
from terms.history import History
from terms.money import carrying, instalments, loans
from terms.money.figures import Figures, Outcome, payer_of
from terms.status import PolicyStatus


@dataclass(frozen=True)
class CashValue:
    """Before any loan. ``by_scale`` is None if there is no scale, or it cannot be worked out."""

    by_scale: Decimal | None
    reserve: Decimal
    working: list[str]
    warnings: list[str] = field(default_factory=list)
    stated: Decimal | None = None  # by the user, in place of the others

    @property
    def fair(self) -> Decimal:
        """The scale's value, or else the whole reserve."""
        return self.reserve if self.by_scale is None else self.by_scale

    @property
    def amount(self) -> Decimal:
        """What is paid out, or applied to buy cover."""
        return self.fair if self.stated is None else self.stated


def cash_value(history: History, scale: SurrenderScale | None, day: date) -> CashValue:
    """What the policy is worth to the client on a day.

    A lapsed policy keeps the value that it had on lapsing, with no interest.
    """
    history = history.as_corrected(day)
    state = history.on(day)
    if state.status != PolicyStatus.LAPSED:
        return _while_covered(history, scale, day)
    if history.is_undated(state):
        return CashValue(None, NIL, ["The date of the lapse is not on record."])
    on_lapsing = _while_covered(history, scale, state.since)
    return replace(
        on_lapsing,
        working=["The value is that of the day on which the policy lapsed.", *on_lapsing.working],
        warnings=instalments.lapse_warnings(history, state.since),
    )


def surrender_value(history: History, scale: SurrenderScale | None, day: date) -> Decimal | None:
    """What the client gets on surrendering on a day, after any loan. None if no scale says."""
    by_scale = cash_value(history, scale, day).by_scale
    if by_scale is None:
        return None
    return loans.repaid_from(by_scale, history.recorded(day).contract.terms)


def _while_covered(history: History, scale: SurrenderScale | None, day: date) -> CashValue:
    """The cash value of cover in force. An instalment due on the day itself counts as unpaid."""
    if history.was_converted_here(day):
        return _after_conversion(history, scale, day)
    reserve, working = _reserve_paid_for(history, scale, day)
    if not scale:
        return CashValue(None, reserve, working)
    contract = history.recorded(day).contract
    duration = contract.duration_on(day)
    if not scale.has_vested(duration):
        years = words.years(scale.after_years)
        working.append(f"The product gives no value until {years} are complete.")
        return CashValue(NIL, reserve, working)
    base = reserve
    what = "the reserve"
    if scale.rests_on_premiums(contract.policy)[0]:
        paid = _premiums_paid(history, day)
        if paid is None:
            return CashValue(None, reserve, working)
        base = paid
        what = f"the premiums paid, at their yearly rate, which are {words.money(paid)}"
    by_scale = cents(float(scale.share_of(float(base), duration)))
    share = words.percent(scale.share, 4)
    working.append(f"The product gives {share} of {what}: {words.money(by_scale)}.")
    return CashValue(by_scale, reserve, working)


def _reserve_paid_for(
    history: History, scale: SurrenderScale | None, day: date
) -> tuple[Decimal, list[str]]:
    """The reserve less the part of this year's premium that is still to come, and the working."""
    method = scale.method if scale else NET_LEVEL
    carried = carrying.for_cash_value(history, day, method)
    contract = carried.contract
    reserve = cents(carried.on(day))
    working = [f"The reserve on {words.day(day)} is {words.money(reserve)}."]
    working += _gap_in_words(carried, day)
    a_year = history.payments.a_year
    paid = instalments.paid_this_year(history, day)
    if 0 < paid < a_year and contract.is_paying(contract.duration_on(day)):
        premium = contract.values(day, method).valuation_premium
        reserve -= contract.money(premium_unpaid(premium, paid / a_year)[0])
        to_come = words.agreed(a_year - paid, f"{{}} of {a_year} instalments [is|are]")
        working.append(
            f"That counts the whole year's premium, of which {to_come} still to come. "
            f"Without that it is {words.money(reserve)}."
        )
    return max(reserve, NIL), working


def _gap_in_words(carried: carrying.CashReserve, day: date) -> list[str]:
    """A line of working, if a review that nobody paid for still sets the cash value apart."""
    if abs(cents(carried.gap_on(day))) <= CENT:  # A single payment is known only to the cent.
        return []
    return [
        "That is carried on from before a review that nobody paid for, since such a review does "
        "not move a cash value. A valuation holds a different reserve."
    ]


def _premiums_paid(history: History, day: date) -> Decimal | None:
    """The office premiums paid before a day, at their yearly rate. None if any is not known."""
    if history.known_from > history.start:
        return None
    this_year = history.issued.duration_on(day)
    paid = Decimal(0)
    for duration in range(this_year + 1):
        contract = history.recorded(history.issued.anniversary(duration)).contract
        premium = contract.level_premium(duration)
        if premium is None:
            return None
        if duration == this_year:
            premium = premium * instalments.paid_this_year(history, day) / history.payments.a_year
        paid += premium
    return cents(paid)


def _after_conversion(history: History, scale: SurrenderScale | None, day: date) -> CashValue:
    """The whole value of the benefits. The scale took its charge when they were bought."""
    carried = carrying.for_cash_value(history, day, NET_LEVEL)
    worth = max(cents(_value_of_benefits(carried.contract, day) + carried.gap_on(day)), NIL)
    working = [
        f"The benefits still to come are worth {words.money(worth)} on {words.day(day)}.",
        *_gap_in_words(carried, day),
    ]
    if not scale:
        return CashValue(None, worth, working)
    working.append("The surrender charge was taken when premiums stopped, so none is taken now.")
    return CashValue(worth, worth, working)


def _value_of_benefits(contract: Contract, day: date) -> float:
    """What the benefits are worth. Extended term in its last year counts only the days left."""
    until = contract.terms.extension.until
    year_ends = contract.duration_on(day) + 1
    if not until or until >= year_ends:
        return contract.reserve(day)
    now = days.years_run(contract.start, day)
    return contract.extended_to(year_ends).reserve(day) * (until - now) / (year_ends - now)


def cash_to_apply(
    history: History, scale: SurrenderScale | None, day: date, *, stated: Decimal | None = None
) -> CashValue:
    """The cash for a surrender or a conversion: that stated, the scale's, or the whole reserve."""
    if stated is None and history.is_undated(history.on(day)):
        raise InputError({"amount": "The date of the lapse is not on record, so give the amount."})
    cash = cash_value(history, scale, day)
    working = list(cash.working)
    if stated is not None:
        working.append(f"The value was stated as {words.money(stated)}.")
    elif cash.by_scale is None:
        working.append("The policy has no surrender scale, so the whole reserve is used.")
    return replace(cash, working=working, stated=stated)


def surrender(history: History, day: date, cash: CashValue, already_paid: Decimal = NIL) -> Outcome:
    """Ends the policy, and pays its cash value less any loan.

    ``already_paid`` went out on events that a late notice of death has set aside.
    """
    if cash.by_scale is None and cash.stated is None:
        message = (
            "This policy has no surrender scale, so give the amount. Its reserve is "
            f"{words.money(cash.reserve)}."
        )
        raise InputError({"amount": message})
    terms = history.recorded(day).contract.terms
    paid = loans.repaid_from(cash.amount, terms)
    working = [*cash.working, *loans.working(cash.amount, terms)]
    if already_paid:
        paid = max(paid - already_paid, NIL)
        working.append(
            f"What was paid on the policy before the death was known takes off "
            f"{words.money(already_paid)}."
        )
    figures = Figures(
        date=day,
        status=PolicyStatus.SURRENDERED,
        amount=paid,
        payer=payer_of(paid, "office"),
        summary=f"Surrendered for {words.money(paid)}.",
        working=working,
        warnings=cash.warnings,
    )
    return Outcome(figures)


def lapse(history: History, scale: SurrenderScale | None, day: date) -> Outcome:
    """Ends the cover for want of premiums. Nothing is paid, and the cash value is kept."""
    cash = cash_value(history, scale, day)
    ending = f"There is no cover from {words.day(day)}, and nothing is paid."
    if history.grace_days:
        of_grace = words.counted(history.grace_days, "day")
        ending = f"Cover ends after {of_grace} of grace from {words.day(day)}, and nothing is paid."
    working = [ending, *cash.working]
    if cash.by_scale:
        working.append("The client could surrender it for that, or use it to keep some cover.")
    figures = Figures(
        date=day,
        status=PolicyStatus.LAPSED,
        amount=NIL,
        payer="nobody",
        summary="Lapsed, for want of premiums.",
        working=working,
        warnings=instalments.lapse_warnings(history, day),
    )
    return Outcome(figures)
