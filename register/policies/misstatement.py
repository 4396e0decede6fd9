"""Whether a policy was issued for the age and sex that its person is now known to have."""

from datetime import date

from actuarial.dates import AGE_RULES
from register.models import Policy
from register.policies.timeline import Timeline
from underwriting.quoting.proposal import age_on


def misstated(timeline: Timeline) -> list[str]:
    """Which of "age" and "sex" differ between the policy's terms and its person's details."""
    policy = timeline.policy
    person = policy.person
    if person is None:
        return []
    life = timeline.latest.contract.terms.life
    differences = []
    if person.birth_date and life.age not in ages_at_issue(policy, person.birth_date):
        differences.append("age")
    if person.sex and life.sex and person.sex != life.sex:
        differences.append("sex")
    return differences


def ages_at_issue(policy: Policy, birth_date: date) -> set[int]:
    """The ages that a date of birth can give. A book's file does not say which rule it used."""
    rules = [policy.basis.age_rule] if policy.case_id else list(AGE_RULES)
    return {age_on(birth_date, policy.start_date, rule) for rule in rules}
