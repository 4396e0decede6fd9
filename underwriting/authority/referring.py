"""The one way of referring. A case and an event on a policy each give a :class:`Referred`."""

import hashlib
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

from django.db.models import Q
from django.utils import timezone

from actuarial import InputError
from foundation.accounts.models import User
from foundation.errors import ConflictError
from underwriting.authority import rule
from underwriting.authority.rule import Stake
from underwriting.models import Thresholds

# My work judges this many referrals with one search of their lives.
JUDGED_TOGETHER = 50


@dataclass(frozen=True, kw_only=True)
class Referred:
    """A case or an event that is referred, or is about to be, as things stand today."""

    referrer: User | None
    referred_to: User | None = None  # None if it is put to anyone
    authors: Collection[int]  # the ids of all who had a hand in it
    thresholds: Thresholds
    # These two may search the life, so they are called only when they are needed.
    stake_for: Callable[[User], Stake]
    figures: Callable[[], str]  # stands for those that an approver is shown
    stopped: str = ""  # why it can no longer go ahead, whoever is asked
    reasons_then: Sequence[str] = ()  # to give if it is stopped, and so has no stake today

    @cached_property
    def reasons(self) -> list[str]:
        """Why it needs approval today."""
        if self.stopped or self.referrer is None:
            return list(self.reasons_then)
        user = rule.measured_by(self.referrer)
        return rule.beyond(user, self.stake_for(user), self.thresholds, timezone.localdate())

    @property
    def why(self) -> str:
        """The same, in the words that an approver is told."""
        if not (self.reasons and self.referrer):
            return "It is within their own authority, and they ask for a second opinion."
        if rule.has_limits(self.referrer):
            return f"It needs approval because {rule.listed(self.reasons)}."
        return (
            "They have no limits, and ask for a second opinion. A new underwriter would need "
            f"approval, because {rule.listed(self.reasons)}."
        )

    @property
    def shown(self) -> str:
        """A digest of the figures and the reasons, so that no others are approved."""
        return hashlib.sha256(repr([self.figures(), *self.reasons]).encode()).hexdigest()[:32]

    def require_as_shown(self, shown: str) -> None:
        if shown != self.shown:
            message = (
                "The figures, or the reasons for approval, have changed since you were shown "
                "them. Look at them, and try again."
            )
            raise ConflictError({"shown": message})

    def to_decide(self, user: User) -> str:
        """Why it is not for the user to approve or to refuse, or nothing."""
        stake = Stake()
        if rule.has_limits(user) and user.pk not in self.authors:  # Others are spared the search.
            if self.stopped:
                return self.stopped
            stake = self.stake_for(user)
        return rule.to_approve(user, self.authors, stake, self.thresholds, timezone.localdate())

    def to_approve(self, user: User) -> str:
        """Why the user may not approve it, or nothing."""
        return self.to_decide(user) or self.stopped

    def approvers(self) -> list[User]:
        """The users to whom it could be put."""
        users = User.objects.exclude(has_left())
        return [user for user in users if not self.to_approve(user)]

    def approver_named(self, username: str) -> User:
        """The user to whom a request puts it, who must be able to approve it."""
        user = colleague(username, "to")
        if self.to_approve(user):
            raise InputError({"to": f"{user} has had a hand in this, or lacks the authority."})
        return user

    @property
    def waits_for(self) -> User | None:
        """Whom it is put to. It is put to anyone once they have left."""
        named = self.referred_to
        return named if named and named.is_active and not named.is_withdrawn else None


def has_left(relation: str = "") -> Q:
    """Selects the users who can no longer sign in, or the rows whose ``relation`` is one."""
    prefix = f"{relation}__" if relation else ""
    return Q(**{f"{prefix}is_active": False}) | Q(**{f"{prefix}is_withdrawn": True})


def is_put_to(user: User) -> Q:
    """Selects the referred cases or events that are put to the user, or to anyone."""
    return Q(referred_to=user) | Q(referred_to=None) | has_left("referred_to")


def is_beyond(user: User, own_stake: Stake, thresholds: Thresholds) -> bool:
    """Whether the user cannot approve it even if nothing else is found on the life."""
    return bool(rule.beyond(user, own_stake, thresholds, timezone.localdate()))


def colleague(username: str, field: str) -> User:
    """The active user with this name. A refusal is put against ``field``."""
    if user := User.objects.exclude(has_left()).filter(username__iexact=username[:150]).first():
        return user
    raise InputError({field: f"There is no active user “{username[:60]}”."})
