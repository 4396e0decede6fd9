import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from tests.published import carment_csv
from tests.support import Api

CASE = {
    "applicant": "Synthetic Applicant",
    "product": "A1949-52 net premiums",
    "birth_date": "1980-03-01",
    "start_date": "2020-03-01",
    "plan": "endowment",
    "term": 25,
    "sum_assured": 100000,
    "impairments": [{"description": "Synthetic impairment", "amount": 100}],
}
PAYING = (
    "policy_id,plan,issue_age,duration,term,sum_assured,office_premium\n1,term,40,3,5,9000,90\n"
)
HISTORY = (
    b"policy_id,issue_age,issue_date,count,status,exit_date\n"
    b"1,40,2020-01-01,400,in force,\n2,40,2020-01-01,20,died,2022-06-01\n"
)
BATCH = b"reference,age,plan,term,sum_assured,rating\n1,40,endowment,25,100000,+100%\n"


@pytest.fixture
def stock(actuary, senior, make_user, upload, run_on, work):
    """Makes one of everything, in each state that some route needs, and gives their ids."""

    def case(*steps, **changes):
        made = senior.post("cases/", CASE | changes, 201)["id"]
        senior.post(f"cases/{made}/offers/", {"solve": "fraction", "debt": {"term": 25}}, 201)
        for step in steps:
            senior.post(f"cases/{made}/steps/", {"step": step})
        return made

    def make(caller: Api):
        from foundation.accounts.models import Office
        from tests.register.lives import long_ago

        file = SimpleUploadedFile("cases.csv", BATCH)
        batch = caller.send("batches/", file=file, product=CASE["product"])
        run = run_on(carment_csv(), checks=["all"])
        other = Api.of(make_user("other", "underwriter")).user
        ids = {
            "me": caller.user.pk,
            "my_key": caller.user.auth_token_set.get().token_key,
            "user": other.pk,
            "key": other.auth_token_set.get().token_key,
            "table": actuary.get("tables/")["results"][0]["id"],
            "basis": actuary.get("bases/", name="HM at 4%")["results"][0]["id"],
            "product": actuary.get("products/", name=CASE["product"])["results"][0]["id"],
            "draft": case(),
            "offered": case("offer"),
            "accepted": case("offer", "accept"),
            "claimed": case("offer", "accept", applicant="Another Life"),
            "batch": batch["id"],
            "portfolio": run["portfolio"],
            "unvalued": upload(carment_csv() + "X,whole_life,30,1,,100,0,level,0,0\n")["id"],
            "run": run["id"],
            "check": run["checks"][0]["check"],
            "report": actuary.report(run, "csv")["id"],
        }
        ids["person"] = senior.get(f"cases/{ids['draft']}/")["person"]
        evidence = SimpleUploadedFile("scan.pdf", b"%PDF-1.7")
        ids["evidence"] = caller.send(f"cases/{ids['draft']}/documents/", 201, file=evidence)["id"]
        namesake = {"name": "Synthetic Namesake", "birth_date": CASE["birth_date"]}
        ids["namesake"] = senior.post("people/", namesake, 201)["id"]
        ids["deceased"] = senior.post("people/", {"name": "Synthetic Departed"}, 201)["id"]
        caller.post(f"people/{ids['deceased']}/death/", {"date": "2022-06-01"})
        ids["table_name"] = actuary.get(f"tables/{ids['table']}/")["name"]
        death = {"date": "2022-06-01", "cause": "illness", "record": True}
        claimed = senior.get(f"cases/{ids['claimed']}/")["policy"]
        long_ago(f"policies/{claimed}/")  # So that any caller may admit it, and reverse that.
        caller.post(f"cases/{ids['claimed']}/claim/", death)
        ids["claimed_policy"] = claimed
        ids["unpaid_claim"] = senior.get(f"policies/{claimed}/")["claim"]
        senior.patch(f"claims/{ids['unpaid_claim']}/", {"payees": [{"name": "Heir", "share": 1}]})
        late = case("offer", "accept", applicant="Late Person", birth_date="1979-05-05")
        notice = {"policy": senior.get(f"cases/{late}/")["policy"], "date": "2022-06-01"}
        ids["open_claim"] = senior.post("claims/", notice, 201)[0]["id"]
        scan = SimpleUploadedFile("scan.pdf", b"%PDF-1.7 of a certificate")
        papers = f"claims/{ids['open_claim']}/documents/"
        ids["certificate"] = caller.send(papers, 201, file=scan)["id"]
        ids["policy"] = senior.get(f"cases/{ids['accepted']}/")["policy"]
        ids["untouched"] = senior.get(f"cases/{case('offer', 'accept')}/")["policy"]
        policy = f"policies/{ids['policy']}/"
        senior.post(f"{policy}events/", {"kind": "change", "date": "2021-03-01", "keep": 0.9}, 201)
        lapse = {"kind": "lapse", "date": "2023-03-01"}
        ids["referral"] = senior.post(f"{policy}referrals/", lapse, 201)["id"]
        Office.objects.get_or_create(pk=1, defaults={"name": "Synthetic Life"})
        senior.file(f"{policy}schedule/")
        ids["schedule"] = senior.get(f"{policy}documents/")[0]["id"]
        book = {"portfolio": run["portfolio"], "basis": ids["basis"], "date": "2020-01-01"}
        ids["takeover"] = actuary.post("takeovers/", book, 202)["id"]
        curve = {"name": "Synthetic", "rates": {"1": 0.02, "2": 0.03}}
        ids["curve"] = actuary.post("curves/", curve, 201)["id"]
        assumed = {"name": "Synthetic", "basis": "HM at 4%", "interest": "Synthetic"}
        ids["assumptions"] = actuary.post("assumptions/", assumed, 201)["id"]
        projected = {"portfolio": upload(PAYING)["id"], "assumptions": "Synthetic"}
        ids["projection"] = actuary.post("projections/", projected, 202)["id"]
        entry = {"code": "X", "name": "Synthetic", "lines": [{"amount": 50}]}
        guide = actuary.post("guides/", {"entries": [entry]}, 201)
        ids |= {"guide": guide["id"], "guide_version": guide["version"]}
        period = {"table": "soa:253", "from": "2020-01-01", "to": "2024-12-31"}
        history = SimpleUploadedFile("history.csv", HISTORY)
        ids["study"] = actuary.send("studies/", file=history, **period)["id"]
        work()
        ids["nameless"] = actuary.get("policies/", takeover=ids["takeover"])["results"][0]["id"]
        for name in ("to_study", "unstudied"):
            ids[name] = actuary.post("studies/", {"register": True, **period}, 202)["id"]
        actuary.post(f"studies/{ids['unstudied']}/cancel/")
        for name in ("to_project", "stopped"):
            ids[name] = actuary.post("projections/", projected, 202)["id"]
        actuary.post(f"projections/{ids['stopped']}/cancel/")
        again = {"portfolio": run["portfolio"], "basis": ids["basis"]}
        for name in ("queued", "cancelled"):
            ids[name] = actuary.post("valuations/", again, 202)["id"]
        actuary.post(f"valuations/{ids['cancelled']}/cancel/")
        return ids

    return make
