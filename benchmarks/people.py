"""Search and pages with 100,000 synthetic people: ``python -m benchmarks.people``."""

import itertools
import os
import random
import sqlite3
import statistics
import tempfile
from collections import Counter
from contextlib import closing
from datetime import date, timedelta
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import requests

from benchmarks import measure, sites
from tests.lienbook.stack.book import CASE
from tests.servers import Client, Site
from underwriting.authority import names

_PEOPLE = 100_000
_CALLS = 40
_MOST_POLICIES = 10  # One person has this many.
_SYLLABLES = "al ber cé dan el fro gar hil jo kin lu mor nis ö per ros smi ton ul wen".split()  # noqa: SIM905
# One person in so many is of each kind.
_AGE_ONLY = 10
_DEAD = 50
_MERGED = 100
_WITH_TWO_CASES = 4
_WITH_AN_OPEN_CASE = 5


class _Life(NamedTuple):
    id: int
    name: str
    name_key: str
    search_text: str
    birth_date: str | None
    birth_year: int
    death_date: str | None
    merged_into_id: int | None


def _drawn(generator: random.Random, syllables: int, offset: int) -> list[str]:
    """A word for each person. A few are common and most are rare, as with real names."""
    words = ["".join(parts).title() for parts in itertools.product(_SYLLABLES, repeat=syllables)]
    generator.shuffle(words)
    weights = [1 / (rank + offset) for rank in range(len(words))]
    return generator.choices(words, weights, k=_PEOPLE)


def _lives() -> list[_Life]:
    """Everyone but the first person, whose case and policy are copied for them."""
    generator = random.Random(1)
    first_names = _drawn(generator, 2, offset=2)
    surnames = _drawn(generator, 3, offset=5)
    lives = []
    for n in range(2, _PEOPLE + 1):
        name = f"{first_names[n - 1]} {surnames[n - 1]}"
        born = date(1945, 1, 1) + timedelta(generator.randrange(55 * 365))
        life = _Life(
            id=n,
            name=name,
            name_key=names.key_of(name),
            search_text=names.searchable(name),
            birth_date=None if n % _AGE_ONLY == 0 else born.isoformat(),
            birth_year=born.year,
            death_date="2024-06-01" if n % _DEAD == 7 else None,
            merged_into_id=n - 1 if n % _MERGED == 3 else None,
        )
        lives.append(life)
    return lives


def _cases(lives: list[_Life], busiest: _Life) -> list[tuple[int, str]]:
    """Each case's person and status."""
    cases = [(busiest.id, "accepted")] * (_MOST_POLICIES - 1)
    for life in lives:
        if life.merged_into_id:
            continue
        is_open = life.id % _WITH_AN_OPEN_CASE == 1 and life != busiest
        cases.append((life.id, "draft" if is_open else "accepted"))
        if life.id % _WITH_TWO_CASES == 0 and life != busiest:
            cases.append((life.id, "accepted"))
    return cases


def _load(site: Site, lives: list[_Life], cases: list[tuple[int, str]]) -> None:
    with closing(sqlite3.connect(site.home / "lienbook.sqlite3")) as database, database:
        database.execute(f"CREATE TEMP TABLE life({', '.join(_Life._fields)}, PRIMARY KEY (id))")
        database.executemany(f"INSERT INTO life VALUES ({', '.join('?' * 8)})", lives)
        database.execute("CREATE TEMP TABLE wanted(person, status)")
        database.executemany("INSERT INTO wanted VALUES (?, ?)", cases)
        person = {name: f"life.{name}" for name in _Life._fields}
        sites.copy_first(database, "underwriting_person", person, for_each="life")
        case = {
            "id": "wanted.rowid + 1",
            "reference": "'S' || wanted.rowid",
            "status": "wanted.status",
            "person_id": "p.id",
            "applicant": "p.name",
            "birth_date": "p.birth_date",
            "age": "2020 - p.birth_year",
            "life_key": "p.name_key",
            "search_text": "'s' || wanted.rowid || ' ' || p.search_text",
        }
        wanted = "wanted JOIN underwriting_person p ON p.id = wanted.person"
        sites.copy_first(database, "underwriting_case", case, for_each=wanted)
        policy = {name: f"c.{name}" for name in ("id", "person_id", "search_text")}
        policy |= {"number": "c.reference", "case_id": "c.id"}
        accepted = "(SELECT * FROM underwriting_case WHERE status = 'accepted' AND id > 1) c"
        sites.copy_first(database, "underwriting_policy", policy, for_each=accepted)


def _issue_one(client: Client) -> None:
    client.post("cases/", CASE | {"address": "123 Synthetic Street\nSampleton\nZZ1 2AB"})
    client.post("cases/1/offers/", {"solve": "fraction", "debt": {"term": 25}})
    for step in ("offer", "accept"):
        client.post("cases/1/steps/", {"step": step})


def figures(site: Site) -> list[list[str]]:
    site.serve()
    client = site.client()
    page = sites.signed_in(site)
    lives = _lives()
    name, namesakes = Counter(life.name for life in lives).most_common(1)[0]
    with_the_name = [
        life for life in lives if life.name == name and not (life.merged_into_id or life.death_date)
    ]
    # An age alone is near to every namesake of about that age, so this page has the most matches.
    busiest = next(life for life in with_the_name if not life.birth_date)
    usual = next(life for life in with_the_name if life.birth_date)
    _issue_one(client)
    _load(site, lives, _cases(lives, busiest))
    rows = []
    for kind in ("people", "cases", "policies"):
        count = client.get(f"{kind}/")["count"]
        rows.append([kind.capitalize(), f"{count:,}", ""])
    rows.append(["People with the commonest name", str(namesakes), ""])
    calls: dict[str, partial[Any]] = {
        "/healthz": partial(requests.Session().get, f"{site.url}/healthz"),
        "The list": partial(page, "people/"),
        "A search for the commonest name": partial(page, "people/", search=name),
        "For its surname": partial(page, "people/", search=name.split()[1]),
        "For one letter, last page": partial(page, "people/", search="e", page="9999"),
        "For nobody": partial(page, "people/", search="no such name"),
        "For a date of birth": partial(page, "people/", birth_date=usual.birth_date),
        "A person with that name": partial(page, f"people/{usual.id}/"),
        f"One with {_MOST_POLICIES} policies": partial(page, f"people/{busiest.id}/"),
        "A search over REST": partial(client.get, f"people/?search={name}"),
        "That person over REST": partial(client.get, f"people/{busiest.id}/"),
        "Suggestions": partial(client.get, f"people/suggestions/?name={name}&age=50"),
    }
    for label, call in calls.items():
        call()
        times = [sites.milliseconds(call) for _ in range(_CALLS)]
        median = f"median {statistics.median(times):.0f} ms"
        rows.append([label, median, f"95th percentile {sites.percentile_95(times):.0f} ms"])
    rows.append(["The machine's load average", f"{os.getloadavg()[0]:.1f}", ""])
    return rows


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, Site(Path(folder), **sites.UNLIMITED) as site:
        measure.show(f"{_PEOPLE:,} records of people", figures(site))


if __name__ == "__main__":
    main()
