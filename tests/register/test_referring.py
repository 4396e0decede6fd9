"""A case and an event are referred, shown and turned down by the same rules."""

import re

import pytest

from tests.underwriting.test_authority import opened

DEATH = {"kind": "death", "date": "2022-06-01", "cause": "illness"}


class OfACase:
    def __init__(self, underwriter, issue):
        self.path = opened(underwriter, sum_assured=900_000, applicant="Synthetic Zoë")
        self.underwriter = underwriter

    def refer(self, status=None, **more):
        return self.underwriter.post(f"{self.path}steps/", {"step": "refer", **more}, status or 200)

    def on_the_page(self, client, *, approve, **more):
        data = {"step": "approve" if approve else "reopen", **more}
        data["revision"] = self.underwriter.get(self.path)["revision"]
        return client.post(f"/{self.path}", data)

    def waits(self):
        return self.underwriter.get(self.path)["status"] == "referred"


class OfAnEvent:
    def __init__(self, underwriter, issue):
        self.path = issue(sum_assured=900_000)
        self.underwriter = underwriter

    def refer(self, status=None, **more):
        return self.underwriter.post(f"{self.path}referrals/", DEATH | more, status or 201)

    def on_the_page(self, client, *, approve, **more):
        number = self.underwriter.get(self.path)["referral"]["id"]
        data = {"approve": "", **more} if approve else more
        return client.post(f"/{self.path}referrals/{number}/", data)

    def waits(self):
        return self.underwriter.get(self.path)["referral"] is not None


@pytest.fixture(params=[OfACase, OfAnEvent])
def subject(request, underwriter, issue):
    return request.param(underwriter, issue)


def asked_of(api):
    work = api.get("me/work/")
    return len(work["to_approve"] + work["events_to_approve"])


@pytest.mark.parametrize("leaving", [{"is_active": False}, {"is_withdrawn": True}])
def test_it_is_put_only_to_someone_who_could_approve_it_until_they_leave(
    subject, senior, admin, make_user, django_user_model, leaving
):
    make_user("peer", "underwriter")
    for name in ("nobody", "peer", "junior"):
        assert list(subject.refer(400, to=name)["errors"]) == ["to"]
    assert not subject.waits()
    assert subject.refer(to="Senior")["referred_to"] == "senior"
    assert (asked_of(senior), asked_of(admin)) == (1, 0)
    django_user_model.objects.filter(username="senior").update(**leaving)
    assert asked_of(admin) == 1


def test_turning_it_down_on_a_page_needs_a_comment(subject, admin, client_for):
    subject.refer()
    client = client_for(admin.user)
    assert "Tell junior why." in subject.on_the_page(client, approve=False, comment=" ").text
    assert subject.waits()
    assert subject.on_the_page(client, approve=False, comment="Not yet").status_code == 302
    assert not subject.waits()


def test_its_referrer_withdraws_it_without_one(subject, underwriter, client_for):
    subject.refer()
    subject.on_the_page(client_for(underwriter.user), approve=False)
    assert not subject.waits()


def test_reasons_that_have_changed_are_shown_first_and_the_comment_is_kept(
    subject, admin, client_for, django_user_model
):
    subject.refer()
    client = client_for(admin.user)

    def shown(page):
        return re.search(r'name="shown" value="(\w+)"', page.text)[1]

    before = shown(client.get(f"/{subject.path}"))
    django_user_model.objects.filter(username="junior").update(sum_limit=1000)
    again = subject.on_the_page(client, approve=True, shown=before, comment="Seen it")
    for words in ("have changed since", "above the limit of 1,000.00", "Seen it"):
        assert words in again.text
    assert subject.waits()
    subject.on_the_page(client, approve=True, shown=shown(again))
    assert not subject.waits()


@pytest.mark.parametrize(("sent", "is_followed"), [("/people/", True), ("//elsewhere/", False)])
def test_a_decision_goes_back_to_the_page_that_it_was_made_on(
    underwriter, issue, admin, client_for, sent, is_followed
):
    event = OfAnEvent(underwriter, issue)
    event.refer()
    answer = event.on_the_page(client_for(admin.user), approve=True, next=sent)
    assert answer.url == (sent if is_followed else f"/{event.path}")


def test_an_event_s_page_offers_those_who_could_approve(issue, underwriter, make_user, client_for):
    path = issue(sum_assured=900_000)
    make_user("peer", "underwriter")
    client = client_for(underwriter.user)
    typed = {"date": DEATH["date"], "cause": "illness"}
    page = client.post(f"/{path}events/death/", typed).text
    assert ('<option value="senior"' in page, '<option value="peer"' in page) == (True, False)
    shown = re.search(r'name="shown" value="(\w+)"', page)[1]
    client.post(f"/{path}events/death/", typed | {"shown": shown, "refer": "", "to": "senior"})
    assert underwriter.get(path)["referral"]["referred_to"] == "senior"
