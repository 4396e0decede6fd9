"""Each way in which one user with limits could once pay or refuse too much ends in a referral."""

import pytest
from django.core.exceptions import PermissionDenied

from register.claims.details import update_claim
from register.people import merging
from register.policies import notices
from tests.register.lives import BORN, DIED, PAYEES, claim_on, claim_status, long_ago, notify, row
from tests.support import Api
from tests.underwriting.test_authority import days_ago, opened
from tests.underwriting.test_cases import step
from underwriting.models import Case

DEATH = {"kind": "death", "date": DIED, "cause": "illness"}
PAYMENT = {"kind": "claim_payment", "date": "2022-07-01", "reference": "S1"}
REVERSAL = {"kind": "reversal", "comment": "Synthetic"}


@pytest.fixture
def old(issue):
    return lambda **changes: long_ago(issue({}, **BORN | changes))


@pytest.fixture
def referred(underwriter, senior, make_user):
    """Asserts that an event needs approval for a reason, and that only the senior can give it."""
    peer = Api.of(make_user("peer", "underwriter"))

    def check(path, event, because):
        assert because in underwriter.refused(f"{path}events/", event, 403)["request"][0]
        referral = f"{path}referrals/{underwriter.post(f'{path}referrals/', event, 201)['id']}/"
        underwriter.post(referral, {}, 403)
        peer.post(referral, {}, 403)
        made = senior.post(referral, {}, 201)
        assert made["approved_by"] == "senior"
        return made

    return check


@pytest.fixture
def no_early_claims(admin):
    admin.patch("office/thresholds/", {"early_claim_months": 0})


def test_an_ordinary_claim_needs_nobody_else(old, underwriter):
    path = old(sum_assured=500_000)
    notify(underwriter, path)
    assert underwriter.post(f"{path}events/", DEATH, 201)["amount"] == 500_000
    update_claim(user=underwriter.user, claim=claim_on(path), data={"payees": PAYEES})
    underwriter.post(f"{path}events/", PAYMENT, 201)
    assert claim_status(path) == "paid"


def test_a_death_before_a_backdated_case_was_accepted(underwriter, referred, no_early_claims):
    case = opened(underwriter, {}, sum_assured=500_000, start_date=days_ago(29))
    step(underwriter, case, "offer")
    path = f"policies/{step(underwriter, case, 'accept')['policy']}/"
    death = {"date": days_ago(20), "cause": "illness"}
    underwriter.post(f"{case}claim/", death | {"record": True}, 403)
    referred(path, DEATH | death, "before the acceptance was recorded")


@pytest.mark.parametrize("way", ["reinstatement", "reversal", "extended_term"])
def test_a_death_before_lapsed_cover_was_put_back(old, underwriter, referred, no_early_claims, way):
    path = old(sum_assured=500_000)
    underwriter.post(f"{path}events/", {"kind": "lapse", "date": days_ago(60)}, 201)
    back = REVERSAL if way == "reversal" else {"kind": way, "date": days_ago(29)}
    underwriter.post(f"{path}events/", back, 201)
    referred(path, DEATH | {"date": days_ago(20)}, "was recorded")


def test_a_lapse_that_is_reversed_after_the_notice(old, underwriter, referred):
    path = old()
    underwriter.post(f"{path}events/", {"kind": "lapse", "date": "2022-03-01"}, 201)
    notify(underwriter, path)
    assert claim_status(path) is None
    underwriter.post(f"{path}events/", REVERSAL, 201)
    assert claim_status(path) == "notified"
    referred(path, DEATH, "reversal of an earlier event was recorded")


@pytest.mark.parametrize(("day", "is_early"), [("2017-02-28", True), ("2017-03-01", False)])
def test_a_death_in_the_first_two_years(old, underwriter, referred, day, is_early):
    path = old()
    if is_early:
        referred(path, DEATH | {"date": day}, "the first 24 months")
    else:
        underwriter.post(f"{path}events/", DEATH | {"date": day}, 201)


def test_a_reinstatement_starts_the_two_years_again(old, happens, underwriter):
    path = old()
    happens(path, "lapse", "2021-03-01")
    happens(path, "reinstatement", "2021-05-01")
    reasons = underwriter.post(f"{path}events/preview/", DEATH)["referral_reasons"]
    assert "the death is in the first 24 months of cover" in reasons


@pytest.mark.parametrize("is_notified", [False, True])
@pytest.mark.parametrize("name", ["Synthetic Zoë", "Synthetic Zozo"], ids=["same", "near"])
def test_all_the_claims_on_a_life_count(old, underwriter, referred, is_notified, name):
    first = old(sum_assured=450_000)
    second = old(sum_assured=450_000, applicant=name)
    if is_notified:
        notify(underwriter, first)
    for path in (first, second):
        referred(path, DEATH, "all the claims on this life come to 900,000.00")


def test_one_life_has_one_death_and_no_surrender_after_it(old, underwriter, senior):
    first = old(sum_assured=450_000)
    second = old(sum_assured=450_000)
    surrender = {"kind": "surrender", "date": "2023-01-01"}
    referral = underwriter.post(f"{first}referrals/", DEATH, 201)["id"]
    assert "death is waiting" in str(senior.refused(f"{second}events/", surrender, 409))
    senior.post(f"{first}referrals/{referral}/", {}, 201)
    assert "surrender" not in senior.get(second)["possible_events"]
    assert "died on 1 June 2022" in str(senior.refused(f"{second}events/", surrender, 409))
    other_day = DEATH | {"date": "2022-07-01"}
    assert "1 June 2022" in senior.refused(f"{second}events/", other_day, 409)["date"][0]


def test_a_near_match_who_has_died_refers_every_event(old, happens, referred):
    happens(old(), "death", DIED, cause="illness")
    nickname = old(applicant="Synthetic Zozo")
    referred(nickname, {"kind": "surrender", "date": "2023-01-01"}, "may be this life")


def test_one_death_has_one_cause(old, happens, referred):
    first = old()
    second = old()
    happens(first, "death", DIED, cause="illness")
    referred(second, DEATH | {"cause": "accident"}, "a different cause")


def test_any_refusal_and_its_reason(old, underwriter, referred):
    path = old(sum_assured=1000)
    notify(underwriter, path)
    refusal = {"kind": "claim_refusal"}
    assert list(underwriter.refused(f"{path}referrals/", refusal)) == ["reason"]
    referred(path, refusal | {"reason": "Synthetic reason"}, "it refuses a claim")
    assert (claim_status(path), claim_on(path).reason) == ("declined", "Synthetic reason")


def test_an_exclusion_is_a_refusal(old, referred):
    path = old(sum_assured=2_000_000, exclusions=["Synthetic sport"])
    assert referred(path, DEATH | {"cause": "excluded"}, "it refuses a claim")["amount"] == 0
    assert claim_status(path) == "declined"


@pytest.mark.parametrize("event", [DEATH, DEATH | {"cause": "excluded"}])
def test_reversing_another_s_decision(old, admin, underwriter, referred, event):
    path = old(exclusions=["Synthetic sport"])
    admin.post(f"{path}events/", event, 201)
    underwriter.delete(f"cases/{row(path).case_id}/claim/", 403)
    referred(path, REVERSAL, "it reverses a decision by admin")
    assert claim_status(path) == "withdrawn"


def test_withdrawing_another_s_notice(old, senior, underwriter, referred):
    path = old()
    person = notify(senior, path)
    with pytest.raises(PermissionDenied):
        notices.withdraw(user=underwriter.user, person=person, data={"comment": "Alive"})
    referred(path, REVERSAL, "it reverses a decision by senior")
    assert row(path).person.death_date is None


@pytest.mark.parametrize(("each", "is_referred"), [(250_000, False), (250_001, True)])
def test_withdrawing_one_s_own_notice_closes_only_claims_within_one_s_limit(
    old, underwriter, referred, each, is_referred
):
    paths = [old(sum_assured=each), old(sum_assured=each)]
    notify(underwriter, paths[0])
    if is_referred:
        referred(paths[0], REVERSAL, "it closes claims of 500,002.00")
    else:
        underwriter.post(f"{paths[0]}events/", REVERSAL, 201)
    assert [claim_status(path) for path in paths] == ["withdrawn"] * 2


def test_a_claim_beside_one_that_was_declined(old, happens, senior, referred):
    first = old()
    second = old()
    notify(senior, first)
    happens(first, "claim_refusal", reason="Synthetic reason")
    referred(second, DEATH, "another claim on this life was declined")


@pytest.mark.parametrize(("amount", "words"), [(100_001, "1.00 more"), (90_000, "10,000.00 less")])
def test_an_amount_that_is_not_the_contract_s(old, underwriter, referred, amount, words):
    path = old()
    assert list(underwriter.refused(f"{path}events/", DEATH | {"amount": amount})) == ["reason"]
    made = referred(path, DEATH | {"amount": amount, "reason": "Synthetic"}, words)
    assert (made["amount"], made["figures"]["claim"]["by_contract"]) == (amount, 100_000)


@pytest.mark.parametrize("way", ["more", "new payees"])
def test_a_payment_is_authorised_only_as_it_was_decided(old, senior, underwriter, referred, way):
    path = old(sum_assured=2_000_000)
    notify(underwriter, path)
    update_claim(user=underwriter.user, claim=claim_on(path), data={"payees": PAYEES})
    senior.post(f"{path}events/", DEATH, 201)
    assert underwriter.post(f"{path}events/preview/", PAYMENT)["referral_reasons"] == []
    if way == "more":
        referred(path, PAYMENT | {"amount": 2_000_500, "comment": "Interest"}, "500.00 more")
    else:
        payees = [{"name": "Synthetic Friend", "share": 1}]
        update_claim(user=underwriter.user, claim=claim_on(path), data={"payees": payees})
        referred(path, PAYMENT, "the payment is above the limit")


def offered_to(api, name, sum_assured=400_000, **more):
    return opened(api, {}, applicant=name, sum_assured=sum_assured, **BORN | more)


def person_on(case):
    return Case.objects.get(pk=case.split("/")[1]).person


@pytest.mark.parametrize("when", ["never", "on opening", "later", "while it was small"])
def test_a_name_and_its_nickname_are_told_apart_only_with_approval(underwriter, senior, when):
    william = offered_to(underwriter, "William Synthetic")
    step(underwriter, william, "offer")
    other = {"other": person_on(william).pk}
    more = {"different_from": [other["other"]]} if when == "on opening" else {}
    bill = offered_to(underwriter, "Bill Synthetic", 1000, **more)
    if when == "while it was small":
        merging.tell_apart(user=underwriter.user, person=person_on(bill), data=other)
    underwriter.patch(bill, {"revision": underwriter.get(bill)["revision"], "sum_assured": 400_000})
    underwriter.post(f"{bill}offers/", {}, 201)
    if when == "later":
        merging.tell_apart(user=underwriter.user, person=person_on(bill), data=other)
    assert "800,000.00" in step(underwriter, bill, "offer", 403)["errors"]["request"][0]
    merging.tell_apart(user=senior.user, person=person_on(bill), data=other)
    step(underwriter, bill, "offer")


def test_parting_a_person_sheds_no_cover(underwriter):
    first = offered_to(underwriter, "Ann Synthetic")
    step(underwriter, first, "offer")
    second = offered_to(underwriter, "Quite Unlike", person=person_on(first).pk)
    case = {"case": int(second.split("/")[1])}
    merging.part(user=underwriter.user, person=person_on(first), data=case)
    assert person_on(first) != person_on(second)
    assert "800,000.00" in step(underwriter, second, "offer", 403)["errors"]["request"][0]


def test_a_surrender_after_the_death_counts_with_the_claims(old, underwriter, referred):
    large = old(sum_assured=550_000)
    small = old(sum_assured=10_000)
    paid = underwriter.post(f"{large}events/", {"kind": "surrender", "date": "2023-01-01"}, 201)
    assert paid["amount"] > 60_000
    notify(underwriter, large)
    for path in (large, small):
        because = underwriter.refused(f"{path}events/", DEATH, 403)["request"][0]
        assert "all the claims on this life come to 560,000.00" in because


@pytest.mark.parametrize(("each_sum", "status"), [(250_000, 201), (450_000, 403)])
def test_claims_admitted_apart_are_counted_together_when_paid(old, underwriter, each_sum, status):
    paths = [old(sum_assured=each_sum, applicant=name) for name in ("Ann Able", "Quite Unlike")]
    for path in paths:
        notify(underwriter, path)
        update_claim(user=underwriter.user, claim=claim_on(path), data={"payees": PAYEES})
        underwriter.post(f"{path}events/", DEATH, 201)
    first, second = (row(path).person_id for path in paths)
    underwriter.post(f"people/{first}/merge/", {"other": second})
    underwriter.post(f"{paths[0]}events/", PAYMENT, status)


def test_two_who_were_parted_from_one_person_still_count_together(old, underwriter):
    first = old(sum_assured=450_000)
    ann = row(first).person_id
    second = old(sum_assured=450_000, applicant="Quite Unlike", person=ann)
    blank = f"people/{underwriter.post('people/', {'name': 'Nobody Much'}, 201)['id']}/"
    underwriter.post(f"{blank}merge/", {"other": ann})
    underwriter.post(f"{blank}part/", {"policy": row(second).pk})
    underwriter.post(f"{blank}part/", {"duplicate": ann})
    for path in (first, second):
        assert "900,000.00" in underwriter.refused(f"{path}events/", DEATH, 403)["request"][0]
