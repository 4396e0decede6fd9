"""The demonstration's product, cases and policies, entered as a user would enter them."""

from datetime import date
from typing import Any

from django.utils import timezone

from bases.assumption_sets.saving import save_assumptions
from bases.basis import ready
from foundation.accounts.models import User
from register.models import Claim, Policy
from register.policies import events, interests, notices
from underwriting.cases import editing, offers, workflow
from underwriting.models import Case, Product
from underwriting.products.ready import OFFICE_TERMS
from underwriting.products.saving import save_product

PRODUCT = "Synthetic demonstration life"
ASSUMPTIONS = "Synthetic demonstration assumptions"
_LIVES = (
    *("Alpha", "Beta", "Gamma", "Delta", "Epsilon", "Zeta", "Eta", "Theta", "Iota", "Kappa"),
    *("Lambda", "Mu", "Nu", "Xi", "Omicron", "Pi", "Rho", "Sigma", "Tau", "Upsilon"),
)
# The steps that each of the last few cases has taken. All before them are accepted.
_UNACCEPTED = {
    "draft": (),
    "referred": ("refer",),
    "offered": ("offer",),
    "postponed": ("postpone",),
    "declined": ("decline",),
}
_POLICIES = len(_LIVES) - len(_UNACCEPTED)
# The cases of the one person who has two policies, and has died.
_PAID_CLAIM = 3
_OPEN_CLAIM = 10
_BENEFICIARIES = [
    {"name": "Synthetic Spouse", "relationship": "Spouse", "share": 0.6},
    {"name": "Synthetic Child", "relationship": "Child", "share": 0.4},
]
_WITH_DEBT = {"solve": "fraction", "debt": {"shape": "linear", "term": 20}, "practical": True}


def add_product(user: User, taken: int = 0) -> Product:
    """The demonstration's product, saved with a set of assumptions of its own.

    ``taken`` counts the sets that earlier demonstrations had to leave behind.
    """
    assumptions = {
        "name": f"{ASSUMPTIONS} {taken + 1}" if taken else ASSUMPTIONS,
        "description": "Invented for the demonstration office. They rest on no experience.",
        "basis": ready.BRITISH,
        "interest": 0.045,
        "mortality_share": 0.9,
        "lapses": [0.08, 0.06, 0.04],
        "commission": [0.3, 0.02],
        "expenses": {"initial": 120, "renewal": 25, "inflation": 0.02},
    }
    terms = OFFICE_TERMS | {
        "name": PRODUCT,
        "description": "The demonstration office's product. XTS is the currency code for tests.",
        "basis": ready.BRITISH,
        "assumptions": save_assumptions(user=user, data=assumptions).pk,
    }
    return save_product(user=user, data=terms, synthetic=True)


def add_cases(user: User, year: int) -> dict[str, int]:
    """Adds the cases, and gives the ids of those cases and policies that are worth a visit.

    Policies start up to ``year``, and their events fall in it.
    """
    policies = []
    ids = {}
    for n in range(_POLICIES):
        case = _open(user, n, date(year - 6 + n % 7, 1 + n * 5 % 12, 1))
        question = _WITH_DEBT if n % 3 == 0 else {"solve": "premium"}
        offers.add_offer(user=user, case=case, data=question)
        _take(user, case, "offer", "accept")
        policies.append(Policy.objects.get(case=case))
    for n, (state, steps) in enumerate(_UNACCEPTED.items(), _POLICIES):
        case = _open(user, n, timezone.localdate())
        offers.add_usual_offers(user=user, case=case)
        _take(user, case, *steps)
        ids[state] = case.pk
    policy_events: dict[str, tuple[Policy, dict[str, Any]]] = {
        "lapse": (policies[5], {"kind": "lapse", "date": policies[5].start_date.replace(year)}),
        "lifted": (policies[0], {"kind": "change", "keep": 0, "date": date(year, 1, 1)}),
    }
    for name, (policy, event) in policy_events.items():
        events.record(user=user, policy=policy, data=event | {"comment": "A synthetic event."})
        ids[name] = policy.pk
    return ids | _add_claims(user, policies[_PAID_CLAIM], policies[_OPEN_CLAIM], year)


def _add_claims(user: User, paid: Policy, waiting: Policy, year: int) -> dict[str, int]:
    """Notifies the death of the person with two policies, and admits and pays one claim."""
    named = [party | {"address": "1 Synthetic Row"} for party in _BENEFICIARIES]
    for policy in (paid, waiting):
        interests.set_interests(user=user, policy=policy, data={"beneficiaries": named})
    death = {"date": date(year, 8, 14), "cause": "illness"}
    notice = death | {"notified_on": date(year, 8, 20)}
    person = notices.notify_on(user=user, policy=paid, data=notice)
    payment = {"kind": "claim_payment", "date": date(year, 9, 10), "reference": "SYN-PAY-1"}
    for step in (death | {"kind": "death", "comment": "A synthetic event."}, payment):
        events.record(user=user, policy=paid, data=step)
    open_claim = Claim.objects.get(policy=waiting)
    return {"claim": paid.pk, "person": person.pk, "open_claim": open_claim.pk}


def _open(user: User, n: int, start: date) -> Case:
    """The ``n``-th case. Every third is an endowment, and the others take the plans in turn."""
    plan = ("whole_life", "term", "endowment")[n % 4 % 3]
    if n % 3 == 0:
        plan = "endowment"
    life = _PAID_CLAIM if n == _OPEN_CLAIM else n
    details = {
        "reference": f"SYN-{n + 1:03}",
        "applicant": f"Synthetic {_LIVES[life]}",
        "product": PRODUCT,
        "age": 32 + life * 7 % 23,
        "sex": ("male", "female")[life % 2],
        "start_date": start,
        "plan": plan,
        "term": None if plan == "whole_life" else 25,
        "sum_assured": 50_000 + 25_000 * (n * 3 % 7),
        "impairments": [{"description": "Synthetic impairment", "amount": 50 + 25 * (n % 4)}],
    }
    if life != n:
        details["person"] = Case.objects.get(reference=f"SYN-{life + 1:03}").person_id
    return editing.create_case(user=user, data=details)[0]


def _take(user: User, case: Case, *steps: str) -> None:
    for step in steps:
        case.refresh_from_db()
        workflow.take_step(user=user, case=case, data={"step": step})
