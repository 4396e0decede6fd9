"""Which records are made one person with nobody asked."""

import random
from datetime import date
from itertools import combinations

import pytest

from underwriting.authority.matching import Identity, grouped, is_same_life

BORN = date(1980, 3, 1)
NAMES = ["John Smith", "Jane Smith", "J. Smith", "Smith, John", "John Paul Smith", "Jack Smith"]


def test_a_record_that_fits_twins_is_put_with_neither():
    records = {name: Identity(name, BORN) for name in NAMES[:4]}
    assert sorted(grouped(records)) == [["J. Smith"], ["Jane Smith"], ["John Smith", "Smith, John"]]


@pytest.mark.parametrize("seed", range(30))
def test_nobody_is_merged_on_less_than_the_rule_whatever_the_order(seed):
    rng = random.Random(seed)
    records = {
        number: Identity(
            rng.choice(NAMES),
            rng.choice([None, BORN, BORN, date(1981, 3, 1)]),
            rng.randint(1978, 1984),
            death_date=rng.choice([None, None, None, date(2020, 1, 1), date(2021, 1, 1)]),
        )
        for number in range(rng.randint(2, 9))
    }
    groups = grouped(records)
    assert sorted(number for group in groups for number in group) == list(records)
    for group in groups:
        assert all(is_same_life(records[a], records[b]) for a, b in combinations(group, 2))
        assert len({records[number].death_date for number in group} - {None}) <= 1
    backwards = grouped(dict(reversed(records.items())))
    assert sorted(map(sorted, backwards)) == sorted(groups)
