"""Users take random steps, and what must always hold is checked from a plain record of them.

For a longer run, set RANDOM_LIVES to the number of lives to follow.
"""

import os
import random
from collections import Counter
from datetime import timedelta
from decimal import Decimal

import pytest
from django.core.exceptions import PermissionDenied
from django.utils import timezone

from actuarial import InputError
from register.claims.details import update_claim
from register.models import Claim, Policy, Referral
from register.people import merging
from register.policies import events, notices, referrals
from tests.underwriting.test_authority import CASE, DEBT, days_ago
from underwriting.authority.settings import save_thresholds
from underwriting.cases import editing, offers, workflow
from underwriting.models import Case, Person

LIMIT = 500_000
LIVES = int(os.environ.get("RANDOM_LIVES", "5"))


class Office:
    """Takes random actions, and keeps its own plain record of who did what."""

    NAMES = ("Ann Example", "EXAMPLE, Ann", "Bob Sample")

    def __init__(self, rng, users):
        self.rng, self.users, self.cases = rng, users, []
        self.hands, self.refusers, self.signed, self.counts = {}, {}, {}, Counter()

    def edit(self):
        choose = self.rng.choice
        return choose(
            [
                {"sum_assured": choose([100000, 300000, 800000])},
                {
                    "impairments": [
                        {"amount": choose([50, 100, 300, -90]), "description": choose("ab")}
                    ]
                },
                {"start_date": days_ago(choose([0, 10, 4000]))},
                {"applicant": choose(self.NAMES)},
                {"notes": choose("ab")},
            ]
        )

    def act(self):
        rng = self.rng
        user, live = rng.choice(self.users), [c for c in self.cases if c.status != "accepted"]
        if len(live) < 2:
            data = CASE | {"applicant": rng.choice(self.NAMES)} | self.edit()
            self.cases.append(case := editing.create_case(user=user, data=data)[0])
            self.hands[case.pk], self.refusers[case.pk] = {user}, set()
            return
        case, roll = rng.choice(live), rng.random()
        before = self.terms(case)
        if roll < 0.2:
            editing.update_case(
                user=user, case=case, data=self.edit() | {"revision": case.revision}
            )
        elif case.status == "draft" and (roll < 0.25 or not case.current_offers):
            asked = rng.choice([{}, DEBT, DEBT, DEBT | {"practical": {"fraction": 0.05}}])
            offers.add_offer(user=user, case=case, data=asked)
        else:
            self.step(user, case)
            return
        if self.terms(case) != before:
            self.hands[case.pk].add(user)

    def step(self, user, case):
        rng = self.rng
        ready = [name for name, each in workflow.STEPS.items() if case.status in each.starts]
        name = rng.choices(
            ready, [6 if n in ("offer", "refer", "approve", "accept") else 0.4 for n in ready]
        )[0]
        data = {"step": name, "revision": case.revision}
        if name == "accept":
            data["offer"] = rng.choice(case.current_offers).number
            data |= {"start_date": days_ago(rng.choice([1, 4000]))} if rng.random() < 0.3 else {}
        was, start = case.status, case.start_date
        workflow.take_step(user=user, case=case, data=data)
        self.counts[name] += 1
        if name == "approve":
            assert user not in self.hands[case.pk]
        if name == "approve" or (name == "offer" and was == "draft") or case.start_date != start:
            assert self.is_within(user, case)
            self.signed[case.pk] = self.terms(case)
        if name == "refer":
            self.hands[case.pk].add(user)
        if name in ("decline", "postpone"):
            self.refusers[case.pk].add(user)

    def terms(self, case):
        numbers = [offer.number for offer in case.current_offers]
        return case.applicant, case.sum_assured, case.impairments, case.start_date, numbers

    def is_within(self, user, case):
        if user.sum_limit is None:
            return True
        life = [c for c in self.cases if ("Ann" in c.applicant) == ("Ann" in case.applicant)]
        life = [c for c in life if abs(c.start_date.year - case.start_date.year) < 3]  # all aged 40
        bound = [c for c in life if c.status in ("referred", "approved", "offered", "accepted")]
        rounded = [each for each in case.current_offers if each.request.get("practical")]
        return (
            sum(c.sum_assured for c in bound) <= user.sum_limit
            and -25 <= case.impairments[0]["amount"] <= user.extra_mortality_limit
            and (timezone.localdate() - case.start_date).days <= 30
            and not rounded
            and all(self.refusers[c.pk] <= {user} for c in life)
        )


@pytest.mark.parametrize("seed", range(2))
def test_random_steps_and_edits_never_pass_a_limit(seed, make_user):
    users = [make_user(name, "underwriter") for name in ("one", "two")]
    users.append(make_user("three", "underwriter", sum_limit=1500000, extra_mortality_limit=400))
    users += [make_user(name, "admin") for name in ("four", "five")]
    office = Office(random.Random(seed), users)
    for _ in range(220):
        try:
            office.act()
        except (InputError, PermissionDenied) as refusal:
            office.counts[type(refusal).__name__] += 1
        for case in office.cases:
            if case.status in ("approved", "offered", "accepted"):
                # Whatever binds the office is exactly what somebody with authority last saw.
                assert office.terms(Case.objects.get(pk=case.pk)) == office.signed[case.pk]
    assert min(office.counts[name] for name in ("approve", "accept", "PermissionDenied")) >= 2


class Life:
    """One true life, under names that are nearly the same, from its first case to its claims.

    Two users have limits, and try anything. The chief has none, and never says what is untrue.
    """

    NAMES = ("Ann Example", "Annie Example", "EXAMPLE, Ann", "Nan Example", "Ann Exampel")

    def __init__(self, rng, number, limited, chief, counts):
        self.rng, self.limited, self.chief, self.counts = rng, limited, chief, counts
        self.born = f"{1970 + number % 20}-{1 + number // 20 % 12:02}-{13 + number // 240}"
        self.log = []
        self.stored = None
        self.allowed_cover = LIMIT  # or the most that the chief has seen and agreed to
        self.notifiers = {}  # by the id of a person: all who said that they had died
        self.redirected = set()  # the decisions after which the payees were changed

    def cases(self):
        return Case.objects.filter(birth_date=self.born).order_by("pk")

    def policies(self):
        """As they are stored. They are read again after each step."""
        if self.stored is None:
            rows = Policy.objects.filter(case__birth_date=self.born).order_by("pk")
            rows = rows.select_related("person", "case").prefetch_related("events__reverses")
            self.stored = list(rows)
        return self.stored

    def likely(self, *statuses):
        """A policy: mostly one whose claim has one of these statuses, but sometimes any."""
        claims = Claim.objects.filter(policy__in=self.policies(), status__in=statuses)
        ids = set(claims.values_list("policy", flat=True))
        fitting = [policy for policy in self.policies() if policy.pk in ids]
        return self.pick(fitting if fitting and self.rng.random() < 0.9 else self.policies())

    def people(self):
        return list(Person.objects.filter(birth_date=self.born, merged_into=None).order_by("pk"))

    def live(self, steps):
        for step in range(steps):
            actions = self.actions(step)
            (action,) = self.rng.choices(list(actions), list(actions.values()))
            user = self.rng.choices([*self.limited, self.chief], [7, 1, 2])[0]
            dead = {person.pk for person in self.people() if person.death_date}
            self.authority = user
            self.log.append([action.__name__, user.username])
            try:
                action(user)
                self.counts[action.__name__] += 1
            except (InputError, PermissionDenied) as refusal:
                self.log[-1].append(f"refused: {refusal}")
                self.counts[type(refusal).__name__] += 1
            self.stored = None
            self.check_cover()
            self.check_deaths(dead)
            self.check_decisions()
            self.check_claims()

    def actions(self, step):
        """What can be tried next, each with its weight."""
        policies = self.policies()
        if not policies or step < 3:
            return {self.insure: 1}
        actions = {self.insure: 0.7, self.lapse_or_reinstate: 2, self.reverse: 2}
        if step > 8:
            actions |= {self.notify: 1, self.admit: 0.7}
        if len(self.people()) > 1:
            actions |= {self.merge: 1, self.tell_apart: 1}
        if len(self.people()) < self.cases().count():
            actions[self.part] = 0.7
        if any(person.death_date for person in self.people()):
            actions |= {self.withdraw: 1.5, self.admit: 3, self.refuse: 1}
            actions |= {self.insure: 0.2, self.lapse_or_reinstate: 0.5}
        if Claim.objects.filter(policy__in=policies).exists():
            actions[self.change_payees] = 2
        if Claim.objects.filter(policy__in=policies, status="admitted").exists():
            actions[self.pay] = 4
        if Referral.objects.filter(policy__in=policies).exists():
            actions[self.decide] = 6
        return actions

    def note(self, *facts):
        self.log[-1].extend(map(str, facts))

    def pick(self, rows):
        row = self.rng.choice(rows)
        self.note(repr(row), row.pk)
        return row

    def insure(self, user):
        rng = self.rng
        data = {name: value for name, value in CASE.items() if name != "age"} | {
            "applicant": rng.choice(self.NAMES),
            "birth_date": self.born,
            "start_date": days_ago(20),
            "sum_assured": rng.choice([100_000, 200_000, 300_000, 450_000]),
        }
        if user != self.chief and rng.random() < 0.5:
            data["different_from"] = [person.pk for person in self.people()]
        self.note(data["applicant"], data["sum_assured"], data.get("different_from"))
        case, _ = editing.create_case(user=user, data=data)
        offers.add_offer(user=user, case=case, data={})

        def step(by, name):
            workflow.take_step(user=by, case=case, data={"step": name, "revision": case.revision})

        try:
            step(user, "offer")
        except PermissionDenied:
            if rng.random() < 0.5:
                raise
            step(user, "refer")
            step(self.chief, "approve")
            self.authority = self.chief
            step(user, "offer")
        step(user, "accept")
        # As if it had been accepted when it started, so that not every death is suspect.
        Policy.objects.filter(case=case).update(created_at=timezone.now() - timedelta(20))
        if rng.random() < 0.8:
            Policy.objects.filter(case=case).update(beneficiaries=[{"name": "Heir", "share": 1}])

    def record(self, user, policy, **data):
        """Records the event, or refers it if that is not allowed."""
        data["revision"] = policy.revision
        self.note(data)
        try:
            events.record(user=user, policy=policy, data=data)
        except PermissionDenied:
            self.note("referred")
            referrals.refer(user=user, policy=policy, data=data)

    def day(self):
        return days_ago(self.rng.choice([0, 0, 0, 4, 9]))

    def lapse_or_reinstate(self, user):
        policy = self.pick(self.policies())
        kind = "reinstatement" if policy.status == "lapsed" else "lapse"
        self.record(user, policy, kind=kind, date=self.day())

    def reverse(self, user):
        self.record(user, self.pick(self.policies()), kind="reversal", comment="A slip")

    def admit(self, user):
        policy = self.likely("notified")
        day = str(policy.person.death_date or self.day())
        self.record(user, policy, kind="death", date=day, cause="illness")

    def refuse(self, user):
        self.record(user, self.likely("notified"), kind="claim_refusal", reason="Not proved")

    def pay(self, user):
        policy = self.likely("admitted")
        more = {"amount": policy.sum_assured + 100} if self.rng.random() < 0.2 else {}
        paid = {"date": days_ago(0), "reference": "1", "comment": "Paid"}
        self.record(user, policy, kind="claim_payment", **paid, **more)

    def change_payees(self, user):
        claim = self.pick(list(Claim.objects.filter(policy__in=self.policies())))
        payees = [{"name": f"Heir {len(self.log)}", "share": 1}]
        update_claim(user=user, claim=claim, data={"payees": payees})
        self.redirected |= {event.pk for event in unreversed(claim.policy, "death")}

    def decide(self, user):
        waiting = self.pick(list(Referral.objects.filter(policy__in=self.policies())))
        self.authority = self.rng.choice([user, self.chief, self.chief])
        decide = referrals.approve if self.rng.random() < 0.7 else referrals.dismiss
        self.note(decide.__name__, self.authority)
        decide(user=self.authority, policy=waiting.policy, referral=waiting.pk)

    def notify(self, user):
        notices.notify(user=user, person=self.pick(self.people()), data={"date": self.day()})

    def withdraw(self, user):
        notices.withdraw(user=user, person=self.pick(self.people()), data={"comment": "Alive"})

    def merge(self, user):
        person, other = self.rng.sample(self.people(), 2)
        self.note(person.pk, other.pk)
        merging.merge(user=user, person=person, data={"other": other.pk})
        if notifiers := self.notifiers.pop(other.pk, None):
            self.notifiers.setdefault(person.pk, set()).update(notifiers)

    def tell_apart(self, user):
        self.authority = self.rng.choice(self.limited)
        person, other = self.rng.sample(self.people(), 2)
        self.note(person.pk, other.pk)
        merging.tell_apart(user=self.authority, person=person, data={"other": other.pk})

    def part(self, user):
        self.authority = self.rng.choice(self.limited)
        case = self.pick(list(self.cases()))
        duplicate = case.person.duplicates.first()
        data = {"duplicate": duplicate.pk} if duplicate else {"case": case.pk}
        merging.part(user=self.authority, person=case.person, data=data)

    def check_cover(self):
        """The life holds no more than the limit, or than the chief last agreed to."""
        offered = self.cases().filter(status__in=("approved", "offered"))
        in_force = [policy for policy in self.policies() if covers(policy, timezone.localdate())]
        cover = sum(row.sum_assured for row in [*offered, *in_force])
        if self.authority == self.chief:
            self.allowed_cover = max(self.allowed_cover, cover)
        assert cover <= self.allowed_cover

    def check_deaths(self, dead_before):
        """Nobody with limits takes away a death that another user has told of."""
        for person in self.people():
            if person.death_date:
                self.notifiers.setdefault(person.pk, {self.authority})
            elif person.pk in dead_before:
                notifiers = self.notifiers.pop(person.pk)
                assert self.authority == self.chief or notifiers == {self.authority}

    def check_decisions(self):
        """No refusal or reversal of another's decision stands alone, nor claims past the limit."""
        alone = Counter()
        for policy in self.policies():
            for event in policy.events.all():
                undone = event.reverses
                if event.kind == "claim_refusal":
                    assert decider(event) == self.chief.pk
                if (
                    undone and undone.kind != "death_notice"
                ):  # That is the person's, and checked above.
                    assert decider(event) in (self.chief.pk, decider(undone))
            for admission in unreversed(policy, "death"):
                is_the_chief_s = decider(admission) == self.chief.pk
                alone["admitted"] += 0 if is_the_chief_s else amount(admission)
                for payment in unreversed(policy, "claim_payment"):
                    is_as_admitted = admission.pk not in self.redirected
                    if decider(payment) != self.chief.pk:
                        assert amount(payment) == amount(admission)
                        alone["paid"] += 0 if is_the_chief_s and is_as_admitted else amount(payment)
        assert alone["admitted"] <= LIMIT
        assert alone["paid"] <= LIMIT

    def check_claims(self):
        """Each policy that covered its person's one death has a claim, which its events explain."""
        for policy in self.policies():
            died_on = policy.person.death_date
            claim = Claim.objects.filter(policy=policy).exclude(status="withdrawn").first()
            assert policy.person_id == policy.case.person_id
            assert {event.date for event in unreversed(policy, "death_notice", "death")} <= {
                died_on
            }
            assert bool(claim) == bool(died_on and covers(policy, died_on))
            if claim:
                last = unreversed(policy, *CLAIM_STATUSES)[-1]
                assert (claim.status, claim.death_date) == (CLAIM_STATUSES[last.kind], died_on)
                is_decided = last.kind != "death_notice"
                assert claim.amount == (amount(last) if is_decided else policy.sum_assured)
                assert claim.paid_on == (last.date if last.kind == "claim_payment" else None)
                self.counts[claim.status] += 1


CLAIM_STATUSES = {
    "death_notice": "notified",
    "death": "admitted",
    "claim_refusal": "declined",
    "claim_payment": "paid",
}


def unreversed(policy, *kinds):
    rows = list(policy.events.all())
    undone = {event.reverses_id for event in rows}
    return [event for event in rows if event.kind in kinds and event.pk not in undone]


def covers(policy, day):
    """Whether its lapses and reinstatements leave it in force on a day, whatever of any death."""
    so_far = [event for event in unreversed(policy, "lapse", "reinstatement") if event.date <= day]
    return not so_far or so_far[-1].kind == "reinstatement"


def decider(event):
    return event.approved_by_id or event.user_id


def amount(event):
    return Decimal(event.figures["amount"])


def test_random_claims_and_merges_never_pass_a_limit(make_user):
    limited = [make_user(name, "underwriter", sum_limit=LIMIT) for name in ("one", "two")]
    chief = make_user("chief", "admin")
    save_thresholds(data={"early_claim_months": 0})
    counts = Counter()
    for number in range(LIVES):
        life = Life(random.Random(number), number, limited, chief, counts)
        try:
            life.live(steps=40)
        except Exception as failure:
            failure.add_note("\n".join([f"Life {number}:", *map(" ".join, life.log)]))
            raise
    for name in ("merge", "reverse", "notified", "admitted", "paid", "PermissionDenied"):
        assert counts[name], counts
