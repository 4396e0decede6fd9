"""Studies on the site: of a file and of the register, and acting on them."""

import html
import re
from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from pytest import approx

from bases.readers import catalogue
from experience.studies import demo
from tests import plain_experience
from tests.register.conftest import happens, issue  # noqa: F401 (fixtures)
from tests.support import workbook
from underwriting.guide import examples

Q = catalogue.load("soa:257").ultimate
YEAR = {"table": "soa:257", "from": "2020-01-01", "to": "2020-12-31"}
# Each kind of life is 1,000 years of exposure at 60, but for the lapses.
HISTORY = """policy_id,issue_age,issue_date,status,exit_date,count,multiple,impairment
1,60,2020-01-01,in force,,975,,
2,60,2020-01-01,died,2020-05-01,25,,
3,60,2020-01-01,in force,,936,2,SYN-B
4,60,2020-01-01,died,2020-05-01,64,2,Example B
5,60,2020-01-01,in force,,864,2.5,SYN-B; =1+1
6,60,2020-01-01,died,2020-05-01,100,2.5,SYN-B; =1+1
7,60,2020-01-01,lapsed,2020-12-31,36,2.5,SYN-B; =1+1
8,60,2020-01-01,in force,,951,1.5,SYN-C
9,60,2020-01-01,died,2020-05-01,49,1.5,SYN-C
"""


@pytest.fixture
def studied(actuary, work):
    actuary.post("guides/", {"entries": examples.ENTRIES}, 201)

    def study(text=None, **asked):
        if text:
            made = actuary.send(
                "studies/", file=SimpleUploadedFile("h.csv", text.encode()), **YEAR | asked
            )
        else:
            made = actuary.post("studies/", YEAR | asked, 202)
        work()
        return actuary.get(f"studies/{made['id']}/")

    return study


def deaths_by_group(found):
    return {each["group"]: each["deaths"] for each in found["groups"]}


def test_a_file_that_cannot_be_valued_can_be_studied(studied, upload, actuary, client_for):
    portfolio = upload(HISTORY, mapping={"ignore": ["impairment"]})
    study = studied(portfolio=portfolio["id"], by="impairment")
    assert (portfolio["status"], study["status"], study["total"]["deaths"]) == (
        "failed",
        "done",
        238,
    )
    assert deaths_by_group(study) == {
        "=1+1": 100,
        "Synthetic condition B (SYN-B)": 164,
        "Synthetic condition C (SYN-C)": 49,
        "None recorded": 25,
    }
    path = f"studies/{study['id']}/"
    pairs = deaths_by_group(actuary.get(f"{path}groups/", by="policy_year,rating"))
    assert pairs["1, Over +100% to +200%"] == 100
    book = workbook(actuary.file(f"{path}workbook/", by="sex,age"))
    first = book["Impairment"]["A3"]
    assert (first.value, first.data_type, book["Two ways"]["B3"].value) == ("=1+1", "s", 238)
    page = client_for(actuary.user).get(f"/{path}", {"by": ["impairment", "policy_year"]})
    assert "(SYN-B), year 1" in page.text
    actuary.delete(f"portfolios/{portfolio['id']}/")
    assert studied(study=study["id"])["total"] == study["total"]


def test_bad_rows_and_questions(studied, actuary, work):
    bad = HISTORY + "10,60,2020-01-01,died,,1,,\n"
    failed = studied(bad)
    assert "Row 11, exit_date: A death needs its date." in failed["failure"]["skip_bad_rows"]
    assert actuary.get(f"studies/{failed['id']}/problems/")["count"] == 1
    actuary.get(f"studies/{failed['id']}/groups/", 409)
    assert studied(bad, skip_bad_rows=True)["counts"]["skipped"] == 1
    asking = studied(HISTORY.replace("died", "D9"))
    assert asking["question"]["codes"] == ["D9"]
    actuary.post(
        f"studies/{asking['id']}/mapping/", {"mapping": {"values": {"status": {"D9": "died"}}}}, 202
    )
    work()
    assert actuary.get(f"studies/{asking['id']}/")["total"]["deaths"] == 238


def test_a_debit_rests_on_the_lives_with_that_impairment_alone(studied, actuary):
    path = f"studies/{studied(HISTORY, credibility=256)['id']}/"
    asked = {"kind": "debit", "code": "SYN-B"}
    proposal = actuary.post(f"{path}proposal/", asked)
    expected = round(0.5 * 100 * (0.064 / Q[60] - 1) + 0.5 * 100)
    assert [(each["now"], each["proposed"]) for each in proposal["figures"]] == [(100, expected)]
    scaled = actuary.post(f"{path}proposal/", {"kind": "debit", "code": "SYN-C"})["figures"]
    scale = 1 + 7 / 16 * (0.049 / Q[60] - 1.5) / 0.5
    assert [each["proposed"] for each in scaled] == [round(scale * n) for n in (50, 150, 100)]
    actuary.post(f"{path}adopt/", asked | {"replaces": 0}, 409)
    assert actuary.post(f"{path}adopt/", asked | {"replaces": 1}, 201)["version"] == 2
    assert actuary.get("guides/debit/", code="SYN-B")["line"]["amount"] == expected
    assert "has changed" in actuary.refused(f"{path}proposal/", asked, 409)["code"][0]
    assert "too few" in actuary.refused(f"{path}proposal/", asked | {"code": "SYN-A"})["code"][0]


def test_a_table_and_lapse_rates(studied, actuary):
    path = f"studies/{studied(HISTORY, credibility=100)['id']}/"
    table = actuary.post(f"{path}adopt/", {"kind": "table", "replaces": 0}, 201)
    share = round(0.5 * 0.025 / Q[60] + 0.5, 3)
    again = studied(HISTORY, table=table["name"])
    assert again["total"]["expected_standard"] == approx(4000 * share * Q[60])
    assumed = {
        "name": "Best",
        "table": "soa:257",
        "interest": 0.03,
        "lapses": [0.1],
        "commission": [0.5],
    }
    actuary.post("assumptions/", assumed, 201)
    saved = actuary.post(
        f"{path}adopt/", {"kind": "lapses", "assumptions": "Best", "replaces": 1}, 201
    )
    now = actuary.get(f"assumptions/{saved['id']}/")
    # A death ends the exposure to lapse, on the 122nd day of 366.
    assert now["lapses"] == approx([0.6 * 36 / (4000 - 238 * 244 / 366) + 0.4 * 0.1, 0.1], abs=5e-5)
    assert (now["version"], now["commission"]) == (2, [0.5])


def test_the_register_follows_each_policys_events(studied, issue, happens):  # noqa: F811
    reviewed, revived, cancelled, surrendered = (issue(applicant=f"Life {n}") for n in "ABCD")
    happens(reviewed, "change", "2018-03-01", rating={"multiple": 1.5}, keep=1)
    happens(reviewed, "death", "2020-06-01", cause="illness")
    happens(revived, "lapse", "2017-05-01")
    happens(revived, "reinstatement", "2017-09-01")
    happens(cancelled, "cancellation", "2016-01-01")
    happens(surrendered, "lapse", "2019-04-01")
    happens(surrendered, "surrender", "2019-08-01")
    study = studied(register=True, by="underwriter", interest=0.025, **{"from": "2015-01-01"})
    issued, end = date(2015, 3, 1), date(2020, 12, 31)
    spells = [
        (2, issued, date(2018, 2, 28), False),
        (1.5, date(2018, 3, 1), date(2020, 6, 1), True),
        (2, issued, date(2017, 5, 1), False),
        (2, date(2017, 9, 1), None, False),
        (2, issued, date(2019, 4, 1), False),
    ]
    cells = [
        (years, years * multiple * Q[40 + t])
        for multiple, first, left, died in spells
        for (t, _), years in plain_experience.exposure(issued, first, end, left=left, counted=died)[
            0
        ].items()
    ]
    total = study["total"]
    assert (study["failure"], study["warnings"]) == ({}, [])
    assert [total["exposure"], total["expected_rated"]] == approx(
        list(map(sum, zip(*cells, strict=True)))
    )
    assert (deaths_by_group(study), total["lapses"]["lapses"]) == ({"senior": 1}, 1)
    assert (study["debts"]["policies"], study["debts"]["taken_off"]) == (3, approx(40_000))


def test_the_register_shows_no_small_or_erased_group(studied, issue, admin, actuary):  # noqa: F811
    rows = [[{"code": "SYN-A"}]] * 3 + [[{"description": "example a", "amount": 50}]] * 2
    rows += [[{"code": "SYN-B"}], [{"description": "Rare and telling", "amount": 50}]]
    for n, impairments in enumerate(rows):
        policy = issue(
            applicant=f"Life {n}", sex="male" if n else "female", impairments=impairments
        )
    study = studied(register=True, by="impairment")
    groups = {each["group"]: each["exposure"] for each in study["groups"]}
    year = 60 / 366 + 306 / 365
    assert groups == approx(
        {"Synthetic condition A (SYN-A)": 5 * year, "Too few to show apart": 2 * year}
    )
    by_sex = actuary.get(f"studies/{study['id']}/groups/", by="sex,impairment")
    assert list(deaths_by_group(by_sex)) == ["Too few to show apart"]
    admin.post(f"cases/{admin.get(policy)['case']}/erase/")
    assert actuary.get(f"studies/{study['id']}/")["groups"] == []
    assert deaths_by_group(actuary.get(f"studies/{study['id']}/groups/", by="debt")) == {"Debt": 0}
    assert "details were erased: 1" in " ".join(studied(register=True)["warnings"])


def test_a_book_of_survivors_is_warned_of(studied, upload, actuary, work):
    book = upload(
        "policy_id,plan,issue_age,issue_date,sum_assured\n1,whole_life,40,2010-01-01,1000\n"
    )
    actuary.post("takeovers/", {"portfolio": book["id"], "basis": "HM at 4%"}, 202)
    work()
    study = studied(register=True)
    assert study["total"]["exposure"] == approx(1)
    assert "may have survivors only" in study["warnings"][-1]


def test_the_pages_start_a_study_and_keep_what_was_typed(actuary, client_for, work):
    page = client_for(actuary.user)
    typed = {"source": "file", "basis": "table", "table": "soa:257", "first": "2020-01-01"}
    typed |= {"last": "2019-12-31", "file": SimpleUploadedFile("h.csv", HISTORY.encode())}
    assert page.post("/studies/new/", typed).context["form"].errors.keys() == {"last"}
    typed |= {"last": "2020-12-31", "file": SimpleUploadedFile("h.csv", HISTORY.encode())}
    path = page.post("/studies/new/", typed).url
    work()
    assert "No policy lapsed" not in page.get(path, {"against": "table"}).text
    actuary.post("assumptions/", {"name": "Best", "table": "soa:257", "interest": 0.03}, 201)
    review = f"{path}review/?kind=lapses&assumptions=Best"
    assert "from 0 to 100" in page.post(review, {"replaces": 1, "figure_0": "120"}).text
    assert page.post(review, {"replaces": 1, "figure_0": "1.5"}).status_code == 302
    assert actuary.get("assumptions/")["results"][0]["lapses"] == [0.015]


def test_only_standard_lives_correct_a_table(studied, actuary, client_for):
    study = studied(
        "policy_id,issue_age,issue_date,count,status,exit_date,flat_extra_by_year,impairments\n"
        "1,60,2020-01-01,950,,,0,\n2,60,2020-01-01,50,died,2020-06-01,,\n"
        "3,60,2020-01-01,30,died,2020-06-01,0;10,\n"
        '4,60,2020-01-01,20,died,2020-06-01,,"Diabetes, asthma"\n',
        credibility=50,
        by="rating",
    )
    path = f"studies/{study['id']}/"
    (figure,) = actuary.post(f"{path}proposal/", {"kind": "table"})["figures"]
    assert figure["proposed"] == round(100 * 0.05 / Q[60], 1)
    assert deaths_by_group(study) == {"Standard": 70, "Flat extra only": 30}
    assert "with a flat extra: 30." in study["warnings"][0]
    page = client_for(actuary.user).get(f"/{path}").text
    assert "“Diabetes, asthma”, was read as one" in page
    assert ("Heavier than the table" in page, "Under-rated" in page) == (True, False)
    assert "A debit, once" in page


def test_the_same_experience_is_adopted_once(studied, actuary):
    text = HISTORY.replace("SYN-C", "NEW")
    first, again = (f"studies/{studied(text)['id']}/" for _ in range(2))
    new = {"code": "NEW", "name": "Newer than the study", "lines": [{"amount": 50}]}
    actuary.post("guides/", {"entries": [new]}, 201)
    assumed = {"name": "Best", "table": "soa:257", "interest": 0.03, "lapses": [0.1]}
    actuary.post("assumptions/", assumed, 201)
    for asked, version in (
        ({"kind": "debit", "code": "NEW"}, 2),
        ({"kind": "lapses", "assumptions": "Best"}, 1),
    ):
        actuary.post(f"{first}adopt/", asked | {"replaces": version}, 201)
        for path in (first, again):
            actuary.post(f"{path}adopt/", asked | {"replaces": version + 1}, 409)
    longer = studied(text, to="2021-06-30")
    assert "overlaps" in actuary.post(f"studies/{longer['id']}/proposal/", asked)["cautions"][0]


def test_against_the_table_a_right_rating_is_not_red(studied, actuary, client_for):
    deaths = round(1000 * 5 * Q[60])
    study = studied(
        "policy_id,issue_age,issue_date,count,status,exit_date,multiple\n"
        f"1,60,2020-01-01,{1000 - deaths},,,5\n2,60,2020-01-01,{deaths},died,2020-06-01,5\n"
    )
    page = client_for(actuary.user).get(f"/studies/{study['id']}/", {"against": "table"})
    chart = page.context["chart"]
    assert [row.kind for row in chart.rows] == [""]
    assert (chart.line, "100%") in chart.ticks


def test_a_flat_extra_is_never_passed_over(studied, issue):  # noqa: F811
    text = "policy_id,issue_age,issue_date,{},flat_extra_years\n1,60,2020-01-01,5,3\n"
    assert "flat extra: 1." in " ".join(studied(text.format("Flat extra (per 1000)"))["warnings"])
    assert studied(text.format("Annual flat extra"))["question"]
    issue(impairments=[{"amount": 100}, {"kind": "flat_extra", "amount": 5}])
    assert "flat extra: 1." in " ".join(studied(register=True)["warnings"])


def test_the_medical_setting_keeps_the_register_s_impairments_to_admins(
    studied,
    issue,  # noqa: F811
    admin,
    actuary,
    client_for,
    monkeypatch,
):
    monkeypatch.setattr("experience.studies.work.FEWEST_SHOWN", 1)
    issue(impairments=[{"code": "SYN-A"}])
    path = f"studies/{studied(register=True, by='impairment')['id']}/"
    admin.call("PUT", "office/privacy/", {"restrict_medical": True}, 200)
    for reader, sees in ((admin, True), (actuary, False)):
        study, browser = reader.get(path), client_for(reader.user)
        assert ("SYN-A" in str(study), study["medical_withheld"]) == (sees, not sees)
        page = browser.get(f"/{path}?by=impairment")
        assert page.status_code == 200
        assert ("SYN-A" in page.text) == sees
        reader.get(f"{path}groups/", 200 if sees else 403, by="sex,impairment")
        book = workbook(reader.file(f"{path}workbook/", by="sex,impairment"))
        assert [name in book.sheetnames for name in ("Impairment", "Two ways")] == [sees, sees]
    debit = {"kind": "debit", "code": "SYN-A"}
    actuary.post(f"{path}proposal/", debit, 403)
    actuary.post(f"{path}adopt/", debit | {"replaces": 1}, 403)
    assert actuary.get(f"{path}groups/", by="sex")["groups"]
    assert "SYN-B" in str(studied(HISTORY, by="impairment")["groups"])


def test_the_example_is_known_by_where_it_came_from_and_not_by_its_name(actuary, work, monkeypatch):
    monkeypatch.setattr(demo, "SIZE", 3000)
    example = actuary.post("studies/demonstration/", status=202)
    namesake = actuary.send(
        "studies/", file=SimpleUploadedFile(demo.FILE_NAME, HISTORY.encode()), **YEAR
    )
    work()
    again = actuary.post("studies/", demo.REQUEST | {"study": example["id"]}, 202)
    work()
    asked = {"kind": "table", "replaces": 0}
    assert "synthetic" in actuary.refused(f"studies/{again['id']}/adopt/", asked, 409)["status"][0]
    assert actuary.post(f"studies/{namesake['id']}/adopt/", asked, 201)["version"] == 1


@pytest.mark.parametrize("status", ["", "terminated"])
def test_a_spare_column_of_causes_is_asked_about(studied, status):
    text = (
        "policy_id,issue_age,issue_date,status,exit_date,Cause\n1,60,2020-01-01,in force,,\n"
        f"2,60,2020-01-01,{status},2020-05-01,Death\n3,60,2020-01-01,{status},2020-05-01,Lapse\n"
    )
    assert "Cause" in str(studied(text)["question"]["choices"])
    chosen = studied(text, mapping='{"columns": {"status": "Cause"}, "ignore": ["status"]}')
    assert chosen["total"]["deaths"] == 1


def test_a_file_of_deaths_alone_is_warned_of(studied):
    deaths = "".join(line for line in HISTORY.splitlines(True) if "died" in line or "exit" in line)
    assert "Without the survivors" in studied(deaths)["warnings"][0]
    assert "survivors" not in str(studied(HISTORY)["warnings"])


def cohort(lapses, survivors):
    """Policies of 1 January 2010, of which so many lapse on each anniversary."""
    rows = ["policy_id,issue_age,issue_date,status,exit_date,count"]
    rows.append(f"0,40,2010-01-01,in force,,{survivors}")
    for year, count in enumerate(lapses, 1):
        rows.append(f"{year},40,2010-01-01,lapsed,{2010 + year}-01-01,{count}")
    return "\n".join(rows) + "\n"


@pytest.mark.parametrize(
    ("lapses", "survivors", "assumed", "percents"),
    [
        ([200, 0, 0], 800, [], [20, 0]),
        ([0, 200], 800, [], [0, 20]),
        # The tail has 18 lapses in 406 + 400 + 394 years.
        ([36, 6, 6, 6], 388, [], [100 * 36 / 442, 1.5]),
        # Year 1's rate expects 2.5 lapses of the tail, which so has a weight of a half.
        ([15, 0], 3, [], [100 * 15 / 18, 50 * 15 / 18]),
        # The set expects 100 lapses in year 1, which is full credibility, and 64 in the tail.
        ([0, 200, 0], 800, [0.1, 0.1, 0.08], [0, 20, 0.2 * 8]),
        # The study never reaches the set's year 4.
        ([200, 0, 0], 800, [0.1, 0.05, 0.03, 0.5], [20, 0.2 * 5, 0.2 * 3, 50]),
    ],
)
def test_thin_years_are_evidence_and_the_tail_is_pooled(
    studied, actuary, lapses, survivors, assumed, percents
):
    period = {"from": "2010-01-01", "to": f"{2009 + len(lapses)}-12-31"}
    study = studied(cohort(lapses, survivors), credibility=100, **period)
    stated = {"name": "Best", "table": "soa:257", "interest": 0.03}
    actuary.post("assumptions/", stated | ({"lapses": assumed} if assumed else {}), 201)
    asked = {"kind": "lapses", "assumptions": "Best"}
    figures = actuary.post(f"studies/{study['id']}/proposal/", asked)["figures"]
    assert [figure["proposed"] for figure in figures] == approx(percents, abs=0.005)
    assert figures[-1]["label"] == f"Year {len(percents)} and after"


def test_act_on_it_offers_only_what_can_be_proposed(studied, actuary, client_for):
    browser = client_for(actuary.user)

    def offered(study):
        page = browser.get(f"/studies/{study['id']}/", {"by": "impairment"})
        links = [html.unescape(link) for link in re.findall(r'"([^"]*/review/[^"]*)"', page.text)]
        assert all("proposal" in browser.get(link).context for link in links)
        return [re.search(r"kind=(\w+)", link)[1] for link in links], page.text

    actuary.post("assumptions/", {"name": "Best", "table": "soa:257", "interest": 0.03}, 201)
    study = studied(HISTORY)
    assert offered(study)[0] == ["debit", "debit", "table", "lapses"]
    for asked in ({"kind": "lapses", "assumptions": "Best"}, {"kind": "debit", "code": "SYN-B"}):
        actuary.post(f"studies/{study['id']}/adopt/", asked | {"replaces": 1}, 201)
    assert offered(study)[0] == ["debit", "table"]
    # These deaths are all of lives with two impairments.
    lines = HISTORY.splitlines(True)
    kinds, text = offered(studied("".join([lines[0], *lines[5:7]])))
    assert kinds == []
    assert "nothing to propose" in text
    assert "No policy year has enough lapses" in text


def test_a_follow_up_is_studied_from_its_own_codes(studied):
    text = "policy_id,issue_age,status,futime\n1,60,0,91\n2,60,1,182\n"
    assert studied(text)["question"]
    mapping = (
        '{"columns": {"follow_up_days": "futime"}, '
        '"values": {"status": {"0": "alive", "1": "died"}}}'
    )
    total = studied(text, mapping=mapping)["total"]
    assert (total["exposure"], total["deaths"]) == (approx(1 + 92 / 366), 1)
