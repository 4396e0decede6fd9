"""Enters one of everything that an office stores, over REST. All of it is synthetic.

Each step gives the paths of what it made. None is a path whose answer changes with the day.
"""

from tests.lienbook.stack import book
from tests.stock import BATCH, HISTORY, PAYING

DEBT = {"solve": "fraction", "debt": {"term": 25}, "practical": True}
EVENTS = [
    {"kind": "lapse", "date": "2021-03-01"},
    {"kind": "reinstatement", "date": "2021-06-01"},
    {"kind": "change", "date": "2022-03-01", "keep": 0.5},
    {"kind": "death", "date": "2023-06-01", "cause": "illness"},
]


def fill(admin, junior):
    """Returns the paths of JSON answers, and those of files that are kept as they were."""
    admin.json("PUT", "office/", json={"name": "Synthetic Life"})
    paths = ["products/1/", "bases/1/", "office/", "office/thresholds/", *valued(admin)]
    paths += [*projected(admin), *studied(admin)]
    more, files = underwritten(admin, junior)
    return [*paths, *more, *taken_over(admin)], [*files, "portfolios/1/original/"]


def finished(client, path, **options):
    made = f"{path}{client.json('POST', path, **options)['id']}/"
    assert client.finished(made)["status"] == "done", made
    return made


def valued(admin):
    run = book.start(admin, checks=["karup"], currency="XTS", split=True)
    book.assert_right(admin, run)
    admin.post(f"{run}sign-off/")
    blocks = [{"name": "Endowments", "plans": ["endowment"], "method": "crvm"}]
    blocked = finished(admin, "valuations/", json={"portfolio": 1, **book.BASIS, "blocks": blocks})
    return ["portfolios/1/", run, blocked, f"{run}trace/?policy_id=00007"]


def projected(admin):
    curve = admin.post("curves/", {"name": "Synthetic", "rates": {"1": 0.02, "2": 0.03}})
    assumed = {"name": "Synthetic", "basis": "HM at 4%", "interest": "Synthetic", "lapses": [0.1]}
    assumptions = admin.post("assumptions/", assumed)
    request = {
        "portfolio": admin.upload(PAYING),
        "assumptions": "Synthetic",
        "stresses": {"mortality_shares": [1.1]},
    }
    projection = finished(admin, "projections/", json=request)
    admin.post(f"{projection}sign-off/")
    made = [f"curves/{curve['id']}/", f"assumptions/{assumptions['id']}/"]
    return [*made, projection, f"{projection}flows/year/"]


def studied(admin):
    entry = {"code": "X", "name": "Synthetic entry", "lines": [{"amount": 100}]}
    guide = admin.post("guides/", {"entries": [entry]})
    period = {"table": "soa:253", "from": "2020-01-01", "to": "2024-12-31"}
    study = finished(admin, "studies/", data=period, files={"file": ("history.csv", HISTORY)})
    return [f"guides/{guide['id']}/", study, f"{study}groups/?by=age,sex"]


def underwritten(admin, junior):
    """A case that was referred for its old start, and whose policy ended in a claim."""
    request = book.CASE | {"impairments": [{"description": "Synthetic entry", "code": "X"}]}
    case = f"cases/{junior.post('cases/', request)['id']}/"
    junior.json("POST", f"{case}documents/", files={"file": ("scan.pdf", b"%PDF-1.7")})
    junior.post(f"{case}offers/", DEBT)
    for who, step in ((junior, "refer"), (admin, "approve"), (junior, "offer")):
        who.post(f"{case}steps/", {"step": step, "revision": who.get(case)["revision"]})
    assert junior.request("GET", f"{case}letter/").ok
    policy = f"policies/{junior.post(f'{case}steps/', {'step': 'accept'})['policy']}/"
    assert admin.request("GET", f"{policy}schedule/").ok
    referral = junior.post(f"{policy}referrals/", EVENTS[-1] | {"comment": "Synthetic"})
    admin.post(f"{policy}referrals/{referral['id']}/refuse/", {"comment": "Not yet"})
    for event in EVENTS:
        admin.post(f"{policy}events/", event)
    batch = finished(
        admin, "batches/", data={"product": request["product"]}, files={"file": ("a.csv", BATCH)}
    )
    files = [
        f"{owner}documents/{each['id']}/"
        for owner in (case, policy)
        for each in admin.get(f"{owner}documents/")
    ]
    paths = [case, f"{case}history/", f"{policy}?date=2022-06-01", f"{policy}events/", batch]
    return [*paths, f"{policy}referrals/"], files


def taken_over(admin):
    portfolio = finished(admin, "portfolios/", files={"file": ("book.csv", PAYING)})
    request = {"portfolio": admin.get(portfolio)["id"], "basis": "HM at 4%", "date": "2020-01-01"}
    return [finished(admin, "takeovers/", json=request), "policies/2/?date=2020-06-01"]
