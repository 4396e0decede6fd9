"""All that a release offered is still there: its routes and fields, flags, and Python names."""

import lzma
from dataclasses import replace

import pytest

from actuarial import Basis, Contracts, Policies
from bases.readers import catalogue
from tests.office import surface
from tests.office.keep_format import STORED


@pytest.mark.parametrize("path", sorted(STORED.glob("surface-*.xz")), ids=lambda path: path.stem)
def test_nothing_is_taken_away_or_newly_needed(db, path):
    then, now = set(lzma.decompress(path.read_bytes()).decode().splitlines()), surface.lines()
    assert len(then) > 1000
    assert sorted(line for line in then - now if not line.startswith("NEEDS")) == []
    needed = (line.removeprefix("NEEDS ") for line in now - then if line.startswith("NEEDS"))
    owners = {field: field.rpartition(".")[0] for field in needed}
    assert [field for field, owner in owners.items() if {owner, f"{owner}: object"} & then] == []


def test_policies_are_still_made_from_the_first_releases_arguments():
    names = """
        age plan term premium_term multiple multiple_years added_years additive_per_mille
        additive_years debt_shape debt_fraction debt_term accident_rate extra_maturity step_after
        step_ratio second_step_after second_step_ratio coupon coupon_increase returned_premium
        return_years bonus survival_bonus survival_bonus_term paid_up extended_from cash_value loan
    """.split()  # noqa: SIM905
    terms = {"age": 40, "plan": "endowment", "term": 25, "multiple": 2}
    made = Policies.of(**terms)
    columns = {name: getattr(made, name) for name in names}
    for policies in (Policies(**columns), Policies(*columns.values()), replace(made)):
        premium = Contracts.of(policies, Basis(catalogue.load("soa:257"), 0.025)).net_premium
        assert premium[0] == pytest.approx(0.0346255, abs=1e-7)  # Marx's
    with pytest.raises(TypeError, match="multipel"):
        Policies(**columns, multipel=2)
