"""From a request to correct an age or a sex to its new terms and its stake."""

from dataclasses import replace
from datetime import date

from actuarial import InputError
from foundation import words
from register.policies import misstatement, price_lists, stakes, true_details
from register.policies.results import EventResult, Request
from register.policies.timeline import Timeline
from terms.money import correction
from terms.money.correction import TrueLife
from terms.money.figures import Outcome
from terms.status import PolicyStatus
from underwriting.authority.rule import Concern, Stake
from underwriting.quoting.proposal import age_on


def work_out(timeline: Timeline, day: date, request: Request) -> EventResult:
    """Puts the policy on the true life. At a claim, it is the cover at the death that changes."""
    life = _true_life(timeline, request)
    history = timeline.history.before_claim()
    try:
        outcome = correction.correction(
            history,
            day,
            life,
            prices=price_lists.prices_of(timeline.policy, history.issued),
            scale=timeline.scale,
            stated=request.get("sum_assured"),
        )
    except InputError as refusal:
        given = next(name for name in ("birth_date", "age", "sex") if name in request)
        raise refusal.renamed({"age": given}) from None
    beyond_limits = _beyond_limits(timeline, life) if outcome.terms else []
    figures = replace(
        outcome.figures,
        status=PolicyStatus.DIED if timeline.has_claim else outcome.figures.status,
        warnings=[*outcome.figures.warnings, *beyond_limits, *_doubts(timeline, request, life)],
    )
    stake = _stake(timeline, outcome, request, is_beyond_limits=bool(beyond_limits))
    return EventResult(replace(outcome, figures=figures), stake)


def _true_life(timeline: Timeline, request: Request) -> TrueLife:
    held = timeline.latest.contract.terms.life
    if not request.keys() & {"birth_date", "age", "sex"}:
        raise InputError({"birth_date": "Give the true date of birth, age or sex."})
    policy = timeline.policy
    born = policy.person.birth_date if policy.person and not policy.erased_at else None
    age = request.get("age", held.age)
    if "birth_date" in request:
        age = _age_from(timeline, request)
    elif "age" in request and born and age not in misstatement.ages_at_issue(policy, born):
        message = "The person's date of birth gives another age. Give the true date instead."
        raise InputError({"age": message})
    return TrueLife(age, request.get("sex", held.sex))


def _age_from(timeline: Timeline, request: Request) -> int:
    """The age at issue that a date of birth gives. Where rules differ, the policy's own stands."""
    policy = timeline.policy
    born = request["birth_date"]
    policies = policy.person.policies.all() if policy.person else [policy]
    first = min(policies, key=lambda other: other.start_date)
    if born > first.start_date:
        message = f"Policy {first} started before that, on {words.day(first.start_date)}."
        raise InputError({"birth_date": message})
    possible = misstatement.ages_at_issue(policy, born)
    by_basis = age_on(born, policy.start_date, policy.basis.age_rule)
    if "age" in request:
        if request["age"] not in possible:
            raise InputError({"age": f"The date of birth gives age {by_basis}. Leave this out."})
        return request["age"]
    for contract in (timeline.latest.contract, timeline.history.issued):
        if contract.terms.life.age in possible:
            return contract.terms.life.age
    return by_basis


def _beyond_limits(timeline: Timeline, life: TrueLife) -> list[str]:
    """A warning, if the product would not have been sold at the true age."""
    product = timeline.policy.product
    limits = product.limits if product else {}
    youngest = limits.get("min_age")
    oldest = limits.get("max_age")
    is_too_young = youngest is not None and life.age < youngest
    is_too_old = oldest is not None and life.age > oldest
    if not (is_too_young or is_too_old):
        return []
    return [f"The product is not sold at age {life.age}. The policy can be voided instead."]


def _doubts(timeline: Timeline, request: Request, life: TrueLife) -> list[str]:
    policy = timeline.policy
    warnings = []
    born = request.get("birth_date")
    is_new_age = life.age != timeline.latest.contract.terms.life.age
    is_in_doubt = born and len(misstatement.ages_at_issue(policy, born)) > 1
    if is_new_age and is_in_doubt and "age" not in request:
        warnings.append(
            "The book's file does not say how its ages were reckoned. If its rule gives another "
            f"than {life.age}, give that age too."
        )
    person = policy.person
    is_changing = person and not person.death_date and true_details.changes(policy, request)
    if person and is_changing and any(case.is_open for case in person.cases.all()):
        warnings.append("This person has an open case. Check the age and sex that it is priced on.")
    return warnings


def _stake(
    timeline: Timeline, outcome: Outcome, request: Request, *, is_beyond_limits: bool
) -> Stake:
    held = timeline.latest.contract
    stake = Stake()
    reasons = []
    if outcome.terms and correction.raises_cover(held.terms, outcome.terms):
        stake = stakes.of_cover(held.with_terms(outcome.terms), outcome.figures.date)
        reasons.append("it raises the cover")
    if outcome.terms and timeline.has_claim and correction.raises_cover(outcome.terms, held.terms):
        reasons.append("it lowers a claim")
    if "sum_assured" in request:
        reasons.append("the sum assured is stated")
    if is_beyond_limits:
        reasons.append("the product is not sold at that age")
    if true_details.alters_record(timeline.policy, request):
        reasons.append("it changes the person's recorded birth or sex")
    return replace(stake, concerns=[Concern("correction", reason) for reason in reasons])
