"""Correcting a misstated age or sex: the cover becomes what the premiums would have bought.

The policy is run again from issue on the true life, with every payment as it was made. The event
keeps all the terms of that run, so later figures are carried through them (``as_corrected``).
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from actuarial import InputError, SurrenderScale
from actuarial.checks import require_valid
from foundation import words
from foundation.money import CENT, NIL, cents
from terms import days
from terms.cells import cells_of
from terms.contract import NET_LEVEL, Contract
from terms.history import CONVERSIONS, REVIEW, Event, History
from terms.money import carrying, conversion, review, surrender
from terms.money.figures import Correction, Figures, Outcome, RestatedTerms
from terms.money.review_cost import value_of_flat_extras
from terms.policy import PolicyTerms
from terms.status import PolicyStatus, status_while_covered

_CONVERT = {"paid_up": conversion.paid_up, "extended_term": conversion.extended_term}


@dataclass(frozen=True)
class TrueLife:
    age: int  # at issue
    sex: str | None

    def of(self, terms: PolicyTerms) -> PolicyTerms:
        return replace(terms, life=replace(terms.life, age=self.age, sex=self.sex))


@dataclass(frozen=True, kw_only=True)
class Prices:
    """What the office charged for a contract as issued, on any life."""

    # The yearly premium, without flat extras. None if the policy has no price list.
    premium: Callable[[Contract], float] | None
    loading: Callable[[Contract], float]  # what 1 of net premium costs at a review


class _UnknownCoverError(InputError):
    def __init__(self, why: str) -> None:
        message = f"{why}, so the cover cannot be worked out. Give the new sum assured."
        super().__init__({"sum_assured": message})


def correction(
    history: History,
    day: date,
    life: TrueLife,
    *,
    prices: Prices,
    scale: SurrenderScale | None,
    stated: Decimal | None = None,
) -> Outcome:
    """Puts the policy on the true life.

    The sum assured is ``stated`` where it cannot be worked out, and only there.
    """
    state = history.recorded(day)
    held = state.contract
    if life.of(held.terms) == held.terms:
        _require_unstated(stated)
        return _unchanged(day, state.status)
    _require_in_table(history, life)
    working: list[str] = []
    try:
        true = _bought(history, life, prices, scale, working)
    except _UnknownCoverError:
        if stated is None:
            raise
        true = _at_share(history, life, float(stated / held.terms.cover.sum_assured), prices)
        working = [f"The sum assured was stated as {words.money(stated)}."]
    else:
        _require_unstated(stated)
    after = true.recorded(day).contract
    _require_valid(after)
    if after.terms.premiums.flat_extras:
        working.append("The flat extra stays the same in money, so its rate per 1,000 changes.")
    figures = Figures(
        date=day,
        status=state.status,
        amount=NIL,
        payer="nobody",
        summary=" ".join(_changes_in_words(held, after)),
        working=working,
        correction=Correction(
            sum_assured_before=cents(held.terms.cover.sum_assured),
            sum_assured_after=cents(after.terms.cover.sum_assured),
            restated=_restated(true),
        ),
        warnings=_warnings(history, after, day),
    )
    return Outcome(figures, after.terms)


def _unchanged(day: date, status: PolicyStatus) -> Outcome:
    summary = "The age and sex are confirmed. The cover stays as it is."
    return Outcome(
        Figures(date=day, status=status, amount=NIL, payer="nobody", summary=summary, working=[])
    )


def _require_unstated(stated: Decimal | None) -> None:
    if stated is not None:
        raise InputError({"sum_assured": "This is worked out from the premiums. Leave it out."})


def _require_in_table(history: History, life: TrueLife) -> None:
    """Refuses a life to which the basis could not have given the policy's terms."""
    for terms in (history.issued.terms, *(event.terms for event in history.events)):
        if terms and not terms.extension.until:
            _require_valid(history.issued.with_terms(life.of(terms)))


def _require_valid(contract: Contract) -> None:
    try:
        require_valid(contract.policy, contract.basis_for(contract.terms.life))
    except InputError as refusal:
        message = (
            f"These terms are not possible for that life. {refusal.messages[0]} "
            "The policy can be voided instead."
        )
        raise InputError({"age": message}) from None


def _bought(
    history: History,
    life: TrueLife,
    prices: Prices,
    scale: SurrenderScale | None,
    working: list[str],
) -> History:
    """The history of the true life, had it made the same payments and the same choices."""
    issued = history.issued
    is_converted = status_while_covered(issued.terms) != PolicyStatus.IN_FORCE
    if is_converted or history.known_from > history.start:
        raise _UnknownCoverError("The book's file does not give the terms at issue")
    true = replace(history, issued=_bought_at_issue(issued, life, prices, working), events=())
    loading = prices.loading(true.issued)
    for before, event in _steps(history):
        if event.kind == REVIEW:
            event = _review_bought(before, event, true, life, loading, working)
        elif event.kind in CONVERSIONS:
            event = _conversion_bought(before, event, true, scale, working)
        true = true.then(event)
    return true


def _steps(history: History) -> list[tuple[History, Event]]:
    """Each event as it now stands, with the history before it."""
    history = history.as_corrected()
    return [
        (replace(history, events=history.events[:number]), event)
        for number, event in enumerate(history.events)
    ]


def _bought_at_issue(
    issued: Contract, life: TrueLife, prices: Prices, working: list[str]
) -> Contract:
    """The contract that the premium would have bought. It starts from the one that was sold."""
    true = issued.with_terms(life.of(issued.terms))
    if prices.premium:
        share = _by_price_list(issued, true, prices.premium, working)
    else:
        share = _by_net_premiums(issued, true, working)
    bought = _resized(true, share)
    working.append(f"So at issue the premium buys {words.money(bought.money(1))}.")
    return bought


def _by_price_list(
    issued: Contract, true: Contract, premium_for: Callable[[Contract], float], working: list[str]
) -> float:
    """The share of the cover at which the true life's price is that which was charged."""
    paid = float(issued.terms.premiums.office_premium or 0)
    listed = premium_for(issued)
    if abs(listed - paid) > CENT:
        working.append(
            f"The premium of {words.money(paid)} was rounded from {words.money(listed)}. That "
            "difference stays."
        )
        paid = listed
    # Flat extras may stop before the premiums do, so they are spread over all of them.
    flat_extra = value_of_flat_extras(issued, 0, rated_as=true) / true.annuity_due(0)
    try:
        full_price = premium_for(true)
    except InputError as refusal:
        raise _UnknownCoverError(refusal.messages[0].rstrip(".")) from None
    working.append(
        f"By the price list that the policy was sold on, {words.money(issued.money(1))} costs "
        f"{words.money(full_price)} a year on the true life, in place of {words.money(paid)}."
    )
    if flat_extra:
        working.append(f"The flat extras add what is worth {words.money(flat_extra)} a year.")
    return _share_bought(
        lambda share: premium_for(_resized(true, share)) + share * flat_extra, paid + flat_extra
    )


def _by_net_premiums(issued: Contract, true: Contract, working: list[str]) -> float:
    def net_premium(contract: Contract) -> float:
        return contract.scaled(contract.arrays.net_premium[0])

    paid = net_premium(issued)
    working.append(
        "No price list gives this policy's premium, so the ratio of net premiums is used. For "
        f"{words.money(issued.money(1))} that is {words.money(net_premium(true))} a year on the "
        f"true life, in place of {words.money(paid)}."
    )
    return _share_bought(lambda share: net_premium(_resized(true, share)), paid)


def _share_bought(price_of: Callable[[float], float], paid: float) -> float:
    """The share of some cover that a payment buys. Every price is linear in it."""
    whole = price_of(1)
    if abs(whole - paid) <= CENT:  # A payment is known only to the cent.
        return 1.0
    slope = price_of(2) - whole
    if slope <= 0 or whole - slope >= paid:
        raise _UnknownCoverError("No sum assured has that price on the true life")
    return 1 + (paid - whole) / slope


def _resized(contract: Contract, share: float) -> Contract:
    """The contract with a share of every benefit, and the same premiums in money."""
    terms = contract.terms
    return _with_cover_of(contract, replace(terms, cover=terms.cover.scaled(share)))


def _with_cover_of(contract: Contract, other: PolicyTerms) -> Contract:
    """The contract with the cover of other terms. Its flat extras stay the same in money."""
    terms = contract.terms
    premiums = terms.premiums
    sum_assured = other.cover.sum_assured
    if not sum_assured:
        raise InputError({"sum_assured": "That leaves no cover. The policy can be voided instead."})
    if premiums.flat_extras and sum_assured != terms.cover.sum_assured:
        years = range(len(premiums.flat_extras))
        rates = tuple(float(1000 * contract.flat_extra(year) / sum_assured) for year in years)
        premiums = replace(premiums, flat_extras=rates)
    return contract.with_terms(replace(terms, cover=other.cover, premiums=premiums))


def _review_bought(
    before: History, event: Event, true: History, life: TrueLife, loading: float, working: list[str]
) -> Event:
    """A review on the true life. What was paid for it settles the sum assured from then on."""
    held = true.recorded(event.date).contract
    duration = held.duration_on(event.date)
    after = _with_cover_of(_terms_after(event, true, life), held.terms)
    when = words.day(event.date)
    old_premium = before.recorded(event.date).contract.terms.premiums.office_premium
    rise = (after.terms.premiums.office_premium or NIL) - (old_premium or NIL)
    if _alters(before, event) and _hides_a_rise(before, event):
        raise _UnknownCoverError(f"What was paid for the change of {when} is not on record")
    if event.amount or rise:
        spread_over = 1 if event.amount else after.annuity_due(duration)
        # A review is priced with the premium as it was, on which a waiting period's refund rests.
        priced = after.with_terms(replace(after.terms, premiums=held.terms.premiums))
        share = _share_bought(
            lambda share: _cost(true, _resized(priced, share), duration) * loading / spread_over,
            float(event.amount or rise),
        )
        after = _resized(after, share)
        working.append(
            f"With what was paid for the change of {when}, that is {words.money(after.money(1))}."
        )
    return _carried(before, event, true, after, loading)


def _terms_after(event: Event, true: History, life: TrueLife) -> Contract:
    """The contract that an event brought in, on the true life, with no reserve carried yet."""
    assert event.terms
    alteration = true.recorded(event.date).contract.terms.alteration
    if event.kind != REVIEW:
        alteration = event.terms.alteration
    return true.issued.with_terms(replace(life.of(event.terms), alteration=alteration))


def _alters(before: History, event: Event) -> bool:
    """Whether a review changed the rates of death or the debt, and so carried a reserve."""
    assert event.terms
    held = before.recorded(event.date).contract.terms
    return replace(event.terms, premiums=held.premiums) != held


def _hides_a_rise(before: History, event: Event) -> bool:
    """Whether a review may have changed a premium that is not on record."""
    held = before.recorded(event.date).contract
    is_unknown = held.level_premium(held.duration_on(event.date)) is None
    return is_unknown and not event.into_reserve


def _cost(history: History, after: Contract, duration: int) -> float:
    """The net cost of new terms: the reserve that they need, less that which is held."""
    day = after.anniversary(duration)
    held = carrying.for_valuation(history, day, NET_LEVEL)
    values = held.values(day)
    premiums = held.scaled(values.net_premium[0]) * after.annuity_due(duration)
    return after.benefits(duration) - premiums - held.scaled(values.reserve[0])


def _carried(
    before: History, event: Event, true: History, after: Contract, loading: float
) -> Event:
    """The review with these terms, and with the reserve that the true life carries into them."""
    if not _alters(before, event):
        return replace(event, terms=after.terms)
    duration = after.duration_on(event.date)
    if duration >= after.years:
        raise InputError({"age": "That life would have been past the table's end at a review."})
    old_premium = before.recorded(event.date).contract.terms.premiums.office_premium
    net_cost = _cost(true, after, duration)
    pay: review.WayToPay = "none"
    if event.amount:
        pay = "single"
        if after.is_paying(duration):
            net_cost = float(event.amount) / loading
    elif after.terms.premiums.office_premium != old_premium or _hides_a_rise(before, event):
        pay = "yearly"
    added = review.into_reserve(true, after, duration, net_cost, pay)
    reserve = true.recorded(event.date).contract.reserve(event.date, true.method) + added
    return replace(event, terms=after.terms.altered(duration, reserve), into_reserve=cents(added))


def _conversion_bought(
    before: History, event: Event, true: History, scale: SurrenderScale | None, working: list[str]
) -> Event:
    """A conversion on the true life, which spends that life's own cash value."""
    assert event.terms
    when = words.day(event.date)
    as_made = _converted(before, event, scale)
    if as_made is None or cells_of(as_made) != cells_of(event.terms):
        raise _UnknownCoverError(f"The cover bought on {when} rests on a figure that was stated")
    terms = _converted(true, event, scale)
    if terms is None:
        raise _UnknownCoverError(f"The true life could have bought no cover on {when}")
    cash = words.money(surrender.cash_to_apply(true, scale, event.date).amount)
    working.append(f"When premiums stopped, on {when}, its cash value of {cash} bought the cover.")
    return replace(event, terms=terms)


def _converted(history: History, event: Event, scale: SurrenderScale | None) -> PolicyTerms | None:
    """The terms that the policy's own cash value buys at a conversion, if it buys any."""
    try:
        cash = surrender.cash_to_apply(history, scale, event.date)
        return _CONVERT[event.kind](history, event.date, cash).terms
    except InputError:
        return None


def _at_share(history: History, life: TrueLife, share: float, prices: Prices) -> History:
    """The history of the true life, with one share of every benefit that the policy has had."""
    issued = history.as_corrected().issued
    issued = _with_share(issued.with_terms(life.of(issued.terms)), share)
    true = replace(history, issued=issued, events=())
    loading = prices.loading(issued)
    for before, event in _steps(history):
        if event.terms:
            after = _with_share(_terms_after(event, true, life), share)
            if event.kind == REVIEW:
                event = _carried(before, event, true, after, loading)
            else:
                event = replace(event, terms=after.terms)
        true = true.then(event)
    return true


def _with_share(contract: Contract, share: float) -> Contract:
    """The contract resized, with any sum that extended term pays at maturity."""
    terms = _resized(contract, share).terms
    if endowment := terms.extension.endowment:
        extension = replace(terms.extension, endowment=cents(float(endowment) * share))
        terms = replace(terms, extension=extension)
    return contract.with_terms(terms)


def _restated(true: History) -> list[RestatedTerms]:
    restated = [RestatedTerms(terms=cells_of(true.issued.terms), into_reserve=NIL)]
    for event in true.events:
        if event.terms:
            cells = cells_of(event.terms)
            restated.append(RestatedTerms(terms=cells, into_reserve=event.into_reserve))
    return restated


def _changes_in_words(held: Contract, after: Contract) -> list[str]:
    old = held.terms
    new = after.terms
    sentences = []
    if new.life.age != old.life.age:
        sentences.append(
            f"The age at the start is corrected from {old.life.age} to {new.life.age}."
        )
    if new.life.sex != old.life.sex:
        sentences.append(f"The sex is corrected to {new.life.sex}.")
    if after.money(1) == held.money(1):
        sentences.append(f"The sum assured stays at {words.money(held.money(1))}.")
    else:
        sentences.append(
            f"The sum assured goes from {words.money(held.money(1))} to "
            f"{words.money(after.money(1))}."
        )
    ends_on = after.ending.day
    if ends_on and new.extension != old.extension:
        sentence = f"The extended term runs to {words.day(days.eve_of(ends_on))}"
        if new.extension.endowment:
            sentence += f", with {words.money(new.extension.endowment)} at maturity"
        sentences.append(f"{sentence}.")
    if held.policy.pays_premiums[0]:
        sentences.append("The premium stays as it is.")
    return sentences


def _warnings(history: History, after: Contract, day: date) -> list[str]:
    warnings = []
    ends_on = after.ending.day
    if ends_on and ends_on <= day:
        warnings.append("On the true life the extended term had run out, so there is no cover.")
    if history.issued.terms.alteration.duration:
        warnings.append(
            "The reserve that the book's file carried into its terms stays as the file gave it, "
            "since the true life's is not known. Tell the actuary."
        )
    if history.issued.arrays.survival_benefit[: after.duration_on(day) + 1].any():
        warnings.append("Coupons or a bonus had fallen due. What was paid for them is left alone.")
    return warnings


def raises_cover(before: PolicyTerms, after: PolicyTerms) -> bool:
    """Whether new terms give more in any way: a larger sum, or extended term for longer."""
    return (
        after.cover.sum_assured > before.cover.sum_assured
        or (after.extension.until or 0) > (before.extension.until or 0)
        or (after.extension.endowment or 0) > (before.extension.endowment or 0)
    )
