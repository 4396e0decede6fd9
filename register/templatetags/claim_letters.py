"""What ``register/claim_letters.html`` shows, from the claim alone."""

from typing import Any

from django import template

from foundation.accounts.models import User
from register import documents
from register.letters import claims, giving
from register.medical import PolicyAccess
from register.models import Claim
from register.policies.timeline import Timeline
from underwriting.models import Document

register = template.Library()


@register.simple_tag
def letters_of(claim: Claim, user: User) -> dict[str, Any]:
    """The letters that can be written now, and those given out that no longer hold."""
    if not PolicyAccess(user).sees_claim(claim.policy):
        return {"is_withheld": True}
    steps = claims.steps_of(Timeline(claim.policy), claim)
    kept = claim.documents.exclude(kind=Document.Kind.EVIDENCE)
    marks = {letter: documents.mark_of(letter) for letter in kept}
    holding = {letter.kind: letter for letter, mark in marks.items() if not mark}
    return {
        "obstacle": giving.claim_obstacle(claim),
        "steps": [
            (str(step), claims.KINDS[step].label, holding.get(claims.KINDS[step])) for step in steps
        ],
        "outdated": [(letter, mark) for letter, mark in marks.items() if mark],
    }
