"""What the register needs of PostgreSQL's own locks and triggers."""

from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest

from bases.basis import ready
from tests.register.test_named_books import HEAD, row
from tests.register.test_policies import CASE, DEBT, PRODUCT
from tests.register.test_undoing import BOOK, LAPSE
from tests.servers import query, until

WAITING = "SELECT count(*) FROM pg_stat_activity WHERE wait_event_type = 'Lock'"


@pytest.mark.parametrize(
    ("order", "statuses"), [(("event", "undo"), [201, 409]), (("undo", "event"), [204, 409])]
)
def test_of_an_undo_and_an_event_at_one_moment_the_second_is_refused(stack, order, statuses):
    client = stack.actuary
    url = stack.settings["DATABASE_URL"]
    worker = stack.service("worker")
    portfolio = client.upload(BOOK)
    client.finished(f"portfolios/{portfolio}/")
    request = {"portfolio": portfolio, "basis": ready.MARX, "prefix": order[0]}
    takeover = client.finished(f"takeovers/{client.post('takeovers/', request)['id']}/")["id"]
    worker.kill()
    (policy,) = client.get("policies/", takeover=takeover)["results"]
    calls = {
        "event": ("POST", f"policies/{policy['id']}/events/"),
        "undo": ("DELETE", f"takeovers/{takeover}/"),
    }
    answers = []
    # Both queue for the policy's row, and get it in that order when this connection lets go.
    with ThreadPoolExecutor() as threads, psycopg.connect(url) as holder:
        holder.execute("SELECT 1 FROM underwriting_policy WHERE id = %s FOR UPDATE", [policy["id"]])
        for name in order:
            answers.append(threads.submit(client.request, *calls[name], json=LAPSE))
            until(lambda: query(url, WAITING) == [(len(answers),)])
    assert [answer.result().status_code for answer in answers] == statuses


def test_the_triggers_let_an_erasure_through_and_nothing_else(stack):
    admin = stack.client("eraser", "admin")
    url = stack.settings["DATABASE_URL"]
    admin.post("products/", PRODUCT | {"name": "To erase"})
    case = admin.post("cases/", CASE | {"product": "To erase", "reference": "Quux-1"})["id"]
    admin.post(f"cases/{case}/offers/", DEBT)
    admin.post(f"cases/{case}/steps/", {"step": "offer"})
    policy = admin.post(f"cases/{case}/steps/", {"step": "accept"})["policy"]
    death = {"kind": "death", "date": "2020-01-01", "cause": "accident"}
    admin.post(f"policies/{policy}/events/", death)

    def assert_refused(table, change):
        owner = f"case_id = {case}" if table == "event" else f"policy_id = {policy}"
        with pytest.raises(psycopg.IntegrityError, match="cannot be changed"):
            query(url, f"UPDATE underwriting_{table} SET {change} WHERE {owner}")

    assert_refused("event", "changes = changes - 'reference'")
    assert_refused("policyevent", "figures = figures - 'working'")
    admin.post(f"cases/{case}/erase/", {"replace_reference": True})
    assert "Quux" not in str(admin.get(f"cases/{case}/history/"))
    assert "accidental" not in str(admin.get(f"policies/{policy}/events/"))
    assert_refused("event", "changes = changes - 'age'")
    assert_refused("event", "action = 'changed'")
    assert_refused("policyevent", "figures = figures - 'amount'")
    assert_refused("policyevent", "kind = 'lapse'")


def test_an_erasure_takes_its_reference_out_of_another_case_s_reasons(stack):
    admin = stack.client("citer", "admin")
    underwriter = stack.client("cited", "underwriter")
    admin.post("products/", PRODUCT | {"name": "To cite"})
    life = CASE | {"product": "To cite", "age": None, "birth_date": "1975-03-17"}
    declined = admin.post("cases/", life | {"applicant": "Robert Cited", "reference": "Quux-9"})
    admin.post(f"cases/{declined['id']}/steps/", {"step": "decline"})
    case = underwriter.post("cases/", life | {"applicant": "Bob Cited"})["id"]
    underwriter.post(f"cases/{case}/offers/", DEBT)
    underwriter.post(f"cases/{case}/steps/", {"step": "refer"})
    assert "Quux" in str(admin.get(f"cases/{case}/history/"))
    admin.post(f"people/{declined['person']}/erase/")
    assert "Quux" not in str(admin.get(f"cases/{case}/history/"))


@pytest.mark.parametrize(
    ("order", "statuses"), [(("sign", "undo"), [200, 409]), (("undo", "sign"), [204, 409])]
)
def test_of_an_undo_and_a_signature_at_one_moment_the_second_is_refused(stack, order, statuses):
    client = stack.actuary
    url = stack.settings["DATABASE_URL"]
    stack.service("worker")
    portfolio = client.upload(BOOK)
    client.finished(f"portfolios/{portfolio}/")
    currency = {"sign": "XAA", "undo": "XAB"}[order[0]]
    request = {
        "portfolio": portfolio,
        "basis": ready.MARX,
        "prefix": currency,
        "currency": currency,
    }
    takeover = f"takeovers/{client.post('takeovers/', request)['id']}/"
    client.finished(takeover)
    runs = client.post("valuations/accepted/", {"date": "2024-12-31"})
    (run,) = (f"valuations/{run['id']}/" for run in runs if currency in run["name"])
    client.finished(run)
    calls = {"sign": ("POST", f"{run}sign-off/"), "undo": ("DELETE", takeover)}
    answers = []
    # The first makes its checks, and then waits for the table that it writes to last.
    with ThreadPoolExecutor() as threads, psycopg.connect(url) as holder:
        holder.execute("LOCK audit_entry IN SHARE MODE")
        holder.execute("LOCK valuation_takeover IN SHARE MODE")
        for name in order:
            answers.append(threads.submit(client.request, *calls[name], json={}))
            until(lambda: query(url, WAITING) == [(len(answers),)])
    assert [answer.result().status_code for answer in answers] == statuses


def test_a_books_people_and_its_own_claims_come_and_go(stack):
    client = stack.actuary
    url = stack.settings["DATABASE_URL"]
    worker = stack.service("worker")
    portfolios = []
    for name in ("", "Pia Greslow"):
        rows = row("1", "Pia Greslow", died="2024-02-01") + row("2", "Pia Greslow") + row("3", name)
        portfolios.append(client.upload(HEAD + rows))
        client.finished(f"portfolios/{portfolios[-1]}/")
    request = {"portfolio": portfolios[0], "basis": ready.MARX, "prefix": "named-"}
    takeover = f"takeovers/{client.post('takeovers/', request)['id']}/"
    assert client.finished(takeover)["controls"]["claims_opened"] == 1
    client.post(f"{takeover}names/", {"portfolio": portfolios[1]})
    until(lambda: client.get(takeover)["namings"][0]["finished_at"])
    worker.kill()
    assert client.get(takeover)["namings"][0]["controls"]["claims_opened"] == 1
    assert client.request("DELETE", takeover).status_code == 204
    assert query(url, "SELECT id FROM underwriting_person WHERE name = 'Pia Greslow'") == []
