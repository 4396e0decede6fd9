"""Stresses, and a valuation's mortality sensitivity, against plain calculations."""

import json

import pytest
from click.testing import CliRunner
from django.urls import reverse
from pytest import approx

from actuarial.derived import derive
from foundation.storage import files
from lienbook.cli import commands
from projections.models import ProjectionRun
from tests import cases, plain, plain_flows
from tests.projections.test_projections import ASSUMED, ROW, TABLE, USUAL, expected
from tests.support import workbook
from valuation.models import Run

SIMPLE = {"table": "soa:257", "interest": 0.03}
IMPAIRED = {"plan": "term", "issue_age": 35, "term": 10, "additive_per_mille": 10, "duration": 0}
IMPAIRED |= {"sum_assured": 100_000, "office_premium": 1200}


@pytest.fixture
def project(actuary, upload, work):
    def run(rows, **asked):
        portfolio = upload(cases.file_of(rows))["id"]
        made = actuary.post("projections/", {"portfolio": portfolio, **asked}, 202)
        work()
        return actuary.get(f"projections/{made['id']}/")

    return run


def impaired(table=TABLE, share=1):
    terms = {"age": 35, "plan": "term", "term": 10, "additive_per_mille": 10}
    return plain.policy(table, 0.03, share=share, **terms)


def test_a_mortality_stress_takes_in_the_extra_deaths(project):
    run = project([IMPAIRED], assumptions=SIMPLE, stresses={"mortality_shares": [1.15]})
    assert run["totals"]["liability"] == approx(-256.68, abs=0.005)
    assert run["stresses"][0]["totals"]["liability"] == approx(1199.48, abs=0.005)


def test_a_sets_own_share_stays_a_share_of_the_table(project):
    assumed = SIMPLE | {"mortality_share": 0.8}
    run = project([IMPAIRED], assumptions=assumed, stresses={"mortality_shares": [1.15]})
    lighter = derive([(TABLE, 1)], share=0.8)
    for totals, share in ((run["totals"], 1), (run["stresses"][0]["totals"], 1.15)):
        policy = impaired(lighter, share)
        values, _ = plain_flows.project(policy, sum_assured=1e5, premium=1200, interest=0.03)
        assert totals["liability"] == approx(values["liability"])


def test_a_valuations_sensitivity_takes_in_the_extra_deaths(run_on):
    rows = cases.file_of([IMPAIRED | {"duration": 4}])
    run = run_on(rows, **SIMPLE, mortality_share=1.15, checks=["all"])
    policy = impaired(share=1.15)
    assert run["totals"]["net_premium"] == approx(1e5 * policy.premium)
    assert run["totals"]["reserve"] == approx(1e5 * policy.reserve(4))
    assert {check["agrees"] for check in run["checks"]} == {True, None}


def test_the_trace_of_an_older_sensitivity_says_why_it_differs(actuary, run_on):
    made = run_on(cases.file_of([IMPAIRED | {"duration": 4}]), **SIMPLE, mortality_share=1.15)
    chunks = Run.objects.get(pk=made["id"]).chunks
    results = files.read_frame(chunks.get().results)
    results[0, "reserve"] = 1.0
    chunks.update(results=files.store_frame("old", results))
    notes = actuary.get(f"valuations/{made['id']}/trace/", policy_id=0)["notes"]
    assert "whole rate" in notes[1]


SCALE = {"share": 0.9, "table": "soa:257", "interest": 0.04}
STRESSES = {
    "lapse_shares": [2],
    "mass_lapses": [0.4],
    "inflation_changes": [0.01],
    "catastrophes_per_mille": [1.5],
}
MONTHS_AND_PREMIUMS = [(29, 4800), (29, 3000), (70, 6000)]
MIXED = [ROW | {"duration_months": d, "office_premium": paid} for d, paid in MONTHS_AND_PREMIUMS]


def changes_by_policy():
    """For each of ``STRESSES``, how the liability of each of ``MIXED`` changes."""
    promised = plain.policy(TABLE, 0.04, age=40, plan="endowment", term=10)
    cash = plain_flows.on_reserve(promised, 50_000, 0.9)

    def liability(start, premium, **stress):
        return expected(start, premium=premium, surrender=cash, **stress)["liability"]

    stresses = [
        {"lapses": [2 * rate for rate in USUAL["lapses"]]},
        {"mass_lapse": 0.4},
        {"expenses": USUAL["expenses"] | {"inflation": 0.03}},
        {"catastrophe_per_mille": 1.5},
    ]
    return [
        [liability(*policy, **stress) - liability(*policy) for policy in MONTHS_AND_PREMIUMS]
        for stress in stresses
    ]


def adverse_totals():
    return [sum(max(change, 0) for change in changes) for changes in changes_by_policy()]


def test_each_stress_gives_its_change_and_the_rises_alone(actuary, project, settings):
    settings.CHUNK_ROWS = 2
    run = project(MIXED, **ASSUMED, surrender=SCALE, stresses=STRESSES)
    changes = changes_by_policy()
    assert min(changes[1]) < 0 < max(changes[1])
    assert [stress["change"] for stress in run["stresses"]] == approx(list(map(sum, changes)))
    assert [stress["adverse"] for stress in run["stresses"]] == approx(adverse_totals())
    sheet = workbook(actuary.file(f"projections/{run['id']}/workbook/"))["Result"]
    shown = {row[0]: row[3] for row in sheet.values}
    names = ["Lapses at 200%", "Mass lapse of 40%", "Inflation up 1 point"]
    names.append("Catastrophe of 1.5 per 1,000")
    assert [shown[name] for name in names] == approx(adverse_totals())


def test_the_page_takes_each_stress_and_offers_it_again(actuary, client_for, upload, work):
    saved = actuary.post("assumptions/", {"name": "Usual", **ASSUMED}, 201)
    typed = {"mass_lapses": "40", "inflation_changes": "1", "catastrophes_per_mille": "1.5; 3"}
    chosen = {"portfolio": upload(cases.file_of(MIXED))["id"], "assumptions": saved["id"]}
    client = client_for(actuary.user)
    started = client.post(reverse("new-projection"), chosen | typed)
    work()
    page = client.get(started.url).text
    for name in ("Mass lapse of 40%", "Inflation up 1 point", "Catastrophe of 3 per 1,000"):
        assert name in page
    assert f"{adverse_totals()[2]:,.2f}" in page
    again = client.get(reverse("new-projection"), {"like": ProjectionRun.objects.get().pk}).text
    assert all(f'value="{text}"' in again for text in typed.values())


def test_the_command_gives_the_rises_alone(tmp_path):
    policies, assumed = tmp_path / "in.csv", tmp_path / "a.json"
    policies.write_text(cases.file_of(MIXED))
    assumed.write_text(json.dumps(ASSUMED | {"surrender": SCALE, "stresses": STRESSES}))
    words = ["project", str(policies), "--assumptions", str(assumed)]
    answer = json.loads(CliRunner().invoke(commands, [*words, "--json"]).stdout)
    assert [stress["adverse"] for stress in answer["stresses"]] == approx(adverse_totals())
    assert f"{adverse_totals()[1]:.2f}" in CliRunner().invoke(commands, words).stdout


def test_an_older_projection_keeps_its_order_and_has_no_adverse(actuary, project):
    stresses = {"mortality_shares": [1.15], "lapse_shares": [2]}
    made = project(MIXED, **ASSUMED, surrender=SCALE, stresses=stresses)
    run = ProjectionRun.objects.get(pk=made["id"])
    run.options["stresses"] = dict(reversed(stresses.items()))
    run.summary["stresses"].reverse()
    del run.summary["adverse"]
    run.save()
    old = actuary.get(f"projections/{run.pk}/")
    for stress in made["stresses"]:
        del stress["adverse"]
    assert old["stresses"] == made["stresses"][::-1]
    sheet = workbook(actuary.file(f"projections/{run.pk}/workbook/"))["Result"]
    assert not any("Adverse" in row for row in sheet.values)
    assert "left out extra deaths" in str(list(sheet.values))


def test_a_mass_lapse_of_savings_with_no_scale_gets_a_warning(project):
    run = project(MIXED, **SIMPLE, stresses={"mass_lapses": ["40%"]})
    assert "get nothing in the mass lapse" in run["warnings"][0]


def test_a_mass_lapse_of_paid_up_cover_needs_a_rate_for_its_reserve(project):
    scale = {"share": 0.5, "of": "premiums"}
    rows = [ROW | {"duration": 3, "paid_up": "yes"}]
    run = project(rows, **ASSUMED, surrender=scale, stresses={"mass_lapses": [0.4]})
    assert run["status"] == "failed"
    assert "contract_interest" in str(run)


@pytest.mark.parametrize(
    ("kind", "size"),
    [("mass_lapses", 40), ("inflation_changes", 1), ("catastrophes_per_mille", -1)],
)
def test_a_stress_out_of_range_is_refused(actuary, upload, kind, size):
    request = {"portfolio": upload(cases.file_of(MIXED))["id"], **SIMPLE}
    errors = actuary.refused("projections/", request | {"stresses": {kind: [size]}})
    assert list(errors) == [f"stresses.{kind}.0"]
