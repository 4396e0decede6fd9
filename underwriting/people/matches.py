"""Who else a person may be, and what has been said of that, for pages and for REST."""

from dataclasses import dataclass
from decimal import Decimal

from django.db.models import Q

from underwriting.authority import lives
from underwriting.models import Distinction, Person


@dataclass(frozen=True)
class Match:
    """Someone who looks alike, with any user's word that they are different."""

    person: Person
    distinction: Distinction | None = None

    @property
    def is_settled(self) -> bool:
        """Whether a user with no limits has said so. Then nothing of theirs counts."""
        return self.distinction is not None and self.distinction.is_final

    @property
    def holds_up_to(self) -> Decimal | None:
        """The cover on the two together past which theirs counts again, if there is any."""
        return self.distinction.sum_limit if self.distinction else None


def of(person: Person) -> list[Match]:
    """The near matches, then those told apart within a limit, and then those settled."""
    life = lives.same_life(person)
    matches = [Match(other) for other in life.near]
    matches += [Match(other, distinction) for other, distinction in life.told_apart.items()]
    final = Distinction.objects.filter(Q(first=person) | Q(second=person), is_final=True)
    for distinction in final.select_related("first", "second", "user"):
        other = distinction.second if distinction.first_id == person.pk else distinction.first
        if not other.merged_into_id and other not in life.people:
            matches.append(Match(other, distinction))
    return matches
