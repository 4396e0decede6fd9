import json
import shutil

import pytest

from tests.lienbook.stack import book
from tests.office.keep_format import STORED, checksums
from tests.support import pdf_text


def kept(stored, name):
    """Empty if that format had no such thing."""
    path = stored / f"{name}.json"
    if not path.exists():
        return {}
    # A study's sentence has been reworded since. Its figures must not change.
    return json.loads(path.read_bytes().replace(b"Experience suggests", b"Observed"))


def within(old, new):
    """What is new, less any fields that a later release has added."""
    if isinstance(old, dict):
        return {name: within(old[name], new[name]) for name in old}
    if isinstance(old, list):
        return [within(*pair) for pair in zip(old, new, strict=True)]
    return new


@pytest.mark.parametrize("form", ["folder", "backup"])
@pytest.mark.parametrize("stored", sorted(STORED.glob("*/")), ids=lambda path: path.name)
def test_data_from_each_released_format_opens_whole(laptop, stored, form):
    if form == "folder":
        shutil.unpack_archive(stored / "folder.zip", laptop.home)
    else:
        laptop.command("restore", stored / "backup.zip")
    laptop.serve()
    client = laptop.client("successor", "admin")
    for path, answer in kept(stored, "answers").items():
        assert within(answer, client.get(path)) == answer
    assert checksums(client, kept(stored, "files")) == kept(stored, "files")
    if then := kept(stored, "audit"):
        pages = (client.request("GET", "audit/", params={"page": n}).json() for n in (1, 2))
        now = {line["id"]: line for page in pages for line in page.get("results", [])}
        assert [within(line, now[line["id"]]) for line in then] == then
    book.assert_right(client, "valuations/1/")
    report = client.post("valuations/1/reports/", {"kind": "pdf"})
    text = pdf_text(client.request("GET", f"reports/{report['id']}/file/").content)
    assert "not accounted for 0 0.00" in text
    book.assert_right(client, f"valuations/{client.post('valuations/1/variations/')[0]['id']}/")


def test_accepted_cases_of_format_1_become_policies_with_their_deaths(laptop):
    """The figures are those that the release of format 1 gave for the same cases."""
    laptop.command("restore", STORED / "1" / "claims.zip")
    laptop.serve()
    client, then = laptop.client(), json.loads((STORED / "1" / "claims.json").read_bytes())
    policies = [client.get(f"policies/{client.get(f'cases/{n}/')['policy']}/") for n in range(1, 5)]
    assert [each["status"] for each in policies] == ["died", "in_force", "expired", "died"]
    (death,) = client.get(f"policies/{policies[0]['id']}/events/")
    assert (death["date"], death["amount"], death["user"]) == ("2022-06-01", 49000, "synthetic")
    assert policies[3]["erased_at"]
    for case, day, cause, payable in then["claims"]:
        found = client.post(f"cases/{case}/claim/", {"date": day, "cause": cause})
        assert found["amount_payable"] == payable
    for day, reserve in then["reserves"].items():
        runs = client.post("valuations/accepted/", {"date": day})
        totals = [client.finished(f"valuations/{run['id']}/")["totals"] for run in runs]
        assert sum(each["reserve"] for each in totals) == pytest.approx(reserve, abs=1e-6)


def test_cases_of_format_3_become_people_and_their_deaths_admitted_claims(laptop):
    """Cases 1 and 2 are one woman's, who died. Case 3 is under her nickname, and 11 was erased.

    Cases 4 to 6 are twins and their initial. Case 7 is a dead man's, 8 his living namesake's, and
    9 and 10 share a name and an age. Policy 7 was taken over, and has had a death.
    """
    laptop.migrated()  # An unused database is taken back to the backup's tables first.
    laptop.command("restore", STORED / "3" / "people.zip")
    laptop.serve()
    client = laptop.client("successor", "admin")
    people = [client.get(f"cases/{number}/")["person"] for number in range(1, 12)]
    assert [people.index(person) + 1 for person in people] == [1, 1, 3, 4, 5, 6, 7, 8, 9, 9, 11]
    first = client.get(f"people/{people[0]}/")
    assert (first["address"], first["sex"]) == ("2 New Row", "female")
    claims = client.get("claims/")["results"]
    assert sorted((claim["policy"], claim["status"], claim["amount"]) for claim in claims) == [
        (1, "admitted", 100_000),
        (2, "notified", 50_000),
        (4, "admitted", 100_000),
        (7, "admitted", 30_000),
    ]
    assert client.get("office/thresholds/")["early_claim_months"] == 0
