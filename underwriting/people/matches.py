"""Who else a person may be, and what has been said of that, for pages and for REST."""

from dataclasses import dataclass
from decimal import Decimal

from django.db.models import Q

from foundation.accounts.models import User
from underwriting.authority import lives
from underwriting.models import Distinction, Person
from underwriting.people import distinctions


@dataclass(frozen=True)
class Match:
    """Someone who looks alike, with any user's word that they are different."""

    person: Person
    distinction: Distinction | None
    is_open_to_user: bool  # whether this user's word that they differ would add anything

    @property
    def is_settled(self) -> bool:
        """Whether a user with no limits has said so. Then nothing of theirs counts."""
        return self.distinction is not None and self.distinction.is_final

    @property
    def holds_up_to(self) -> Decimal | None:
        """The cover on the two together past which theirs counts again, if there is any."""
        return self.distinction.sum_limit if self.distinction else None


def of(person: Person, user: User) -> list[Match]:
    """The near matches, then those told apart within a limit, and then those settled."""
    life = lives.same_life(person)
    told_apart = dict(life.told_apart)
    final = Distinction.objects.filter(Q(first=person) | Q(second=person), is_final=True)
    for distinction in final.select_related("first", "second", "user"):
        other = distinction.second if distinction.first_id == person.pk else distinction.first
        if not other.merged_into_id and other not in life.people:
            told_apart[other] = distinction
    near = sorted(life.near, key=lambda other: other.birth_date != person.birth_date)
    return [
        *(Match(other, None, is_open_to_user=True) for other in near),
        *(
            Match(other, distinction, distinctions.outweighs(user, distinction))
            for other, distinction in told_apart.items()
        ),
    ]
