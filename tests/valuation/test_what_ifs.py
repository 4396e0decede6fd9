"""A what-if is never run the wrong way round, nor taken for the valuation."""

import pytest
from click.testing import CliRunner

from lienbook.cli import commands
from tests.stock import PAYING

BASIS = {"table": "soa:257", "interest": 0.03}


@pytest.mark.parametrize("name", ["mortality_shares", "lapse_shares", "expense_shares"])
def test_a_share_with_a_plus_sign_is_refused(actuary, upload, client_for, name):
    portfolio = upload(PAYING)["id"]
    request = {"portfolio": portfolio, **BASIS, "stresses": {name: ["+15%"]}}
    assert "no plus sign" in actuary.refused("projections/", request)[f"stresses.{name}.0"][0]
    actuary.post("assumptions/", {"name": "Ours", **BASIS}, 201)
    page = client_for(actuary.user).post("/projections/new/", {name: "80; +15"})
    assert "no plus sign" in page.context["form"].errors[name][0]


def test_so_is_a_sensitivity(actuary, run_on, client_for):
    run = run_on(PAYING)["id"]
    assert actuary.refused(f"valuations/{run}/variations/", {"mortality_shares": ["+10%"]})
    page = client_for(actuary.user).post(f"/valuations/{run}/vary/", {"mortality_shares": "+10"})
    assert "no plus sign" in page.text
    done = CliRunner().invoke(commands, ["value", __file__, "--mortality-share", "+10%"])
    assert (done.exit_code, "no plus sign" in done.output) == (2, True)


def test_another_method_does_not_become_the_reserve_beside_a_projection(actuary, run_on, work):
    run = run_on(PAYING)
    actuary.post(f"valuations/{run['id']}/variations/", {"methods": ["fpt"]}, 202)
    made = actuary.post("projections/", {"portfolio": run["portfolio"], **BASIS}, 202)
    work()
    beside = actuary.get(f"projections/{made['id']}/")["statutory"]
    assert (beside["valuation"], beside["is_final"]) == (run["id"], False)
