"""The site's pages, grouped by whose work they are. Both rows of links are drawn from this."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from django.http import HttpRequest
from django.urls import reverse
from django.utils.functional import SimpleLazyObject

from foundation.accounts.models import Role
from foundation.accounts.roles import ACTUARIES, ADMINS, EVERYONE


@dataclass(frozen=True)
class Page:
    """It stands for every address below its own, and below those in ``also``."""

    label: str
    route: str
    also: tuple[str, ...] = ()

    def claim_on(self, path: str) -> int:
        """The length of its longest address that the path lies under, or 0."""
        own = (reverse(self.route), *self.also)
        under = (each for each in own if path == each or (each != "/" and path.startswith(each)))
        return max(map(len, under), default=0)


@dataclass(frozen=True)
class Group:
    """Its link leads to its first page. The roles only hide links: each view has its own guard."""

    label: str
    roles: frozenset[Role]
    pages: tuple[Page, ...]


GROUPS = (
    Group("My work", EVERYONE, (Page("My work", "home"),)),
    Group(
        "Quote",
        EVERYONE,
        (Page("One life", "quote"), Page("Batches", "batches"), Page("Reckoner", "reckoner")),
    ),
    Group("People", EVERYONE, (Page("People", "people"),)),
    Group("Cases", EVERYONE, (Page("Cases", "cases"),)),
    Group("Policies", EVERYONE, (Page("Policies", "policies"), Page("Claims", "claims"))),
    Group(
        "Actuarial",
        ACTUARIES,
        (
            Page("Valuations", "runs", also=("/reports/", "/explorer/", "/model-office/")),
            Page("Projections", "projections"),
            Page("Studies", "studies"),
            Page("Portfolios", "portfolios"),
        ),
    ),
    Group(
        "Set-up",
        EVERYONE,
        (
            Page("Products", "products"),
            Page("Rating guide", "guide"),
            Page("Bases", "bases"),
            Page("Assumptions", "assumption-sets"),
            Page("Yield curves", "curves"),
            Page("Tables", "tables"),
        ),
    ),
    Group(
        "Admin",
        ADMINS,
        (
            Page("Users", "users"),
            Page("Signing in", "sign-in-rule"),
            Page("When to refer", "thresholds"),
            Page("The office", "office"),
            Page("Privacy", "privacy"),
            Page("Audit log", "audit"),
            Page("Status", "status"),
            Page("Demonstration", "demonstration-office"),
        ),
    ),
)


class Link(NamedTuple):
    label: str
    address: str
    is_current: bool


class Rows(NamedTuple):
    """``pages`` are those of the current group, unless it has only one."""

    groups: list[Link]
    pages: list[Link]


def rows_for(role: str, path: str) -> Rows:
    shown = [group for group in GROUPS if role in group.roles]
    claims = {page: page.claim_on(path) for group in shown for page in group.pages}
    here = max(claims, key=claims.__getitem__) if any(claims.values()) else None
    beside = next((group.pages for group in shown if here in group.pages), ())
    return Rows(
        [Link(each.label, reverse(each.pages[0].route), here in each.pages) for each in shown],
        [Link(each.label, reverse(each.route), each == here) for each in beside if len(beside) > 1],
    )


def context(request: HttpRequest) -> dict[str, Any]:
    """It is lazy, since a page that reports a lost database cannot ask who the user is."""
    return {
        "navigation": SimpleLazyObject(
            lambda: rows_for(getattr(request.user, "role", ""), request.path)
        )
    }
