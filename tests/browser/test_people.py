"""One life under two names: suggested, merged, given beneficiaries, and parted again."""

from tests.register.test_policies import CASE, DEBT

ROBERT = {
    "applicant": "Robert Synthetic",
    "product": "A1949-52 net premiums",
    "age": None,
    "birth_date": "1975-03-01",
    "address": "1 Example Street\nSampleton",
}


def test_a_nickname_is_suggested_merged_and_parted(site, desk_of):
    client = site.client("clerk", "admin")
    case = f"cases/{client.post('cases/', CASE | ROBERT)['id']}/"
    client.post(f"{case}offers/", DEBT)
    for step in ("offer", "accept"):
        client.post(f"{case}steps/", {"step": step})
    desk = desk_of("junior")
    desk.go("/cases/new/")
    desk.field("product").select_option(ROBERT["product"])
    desk.fill(applicant="Bob Synthetic", birth_date="1975-03-01", sum_assured="450000", term="20")
    desk.sees("Robert Synthetic, born 1 Mar 1975", "#suggestions")
    desk.page.get_by_label("Someone else").check()
    desk.look("case-suggestions")
    desk.press("Save the case")
    desk.sees("That holds while the two have no more than 500,000", "#matches")
    desk.look("case-near-match", audit=False)
    desk.press("Robert Synthetic")
    desk.look("person")
    desk.press("Same person")
    desk.sees("Case C000002, draft", "#effects")
    desk.look("person-merge", audit=False)
    desk.press("Merge them")
    desk.sees("as Bob Synthetic", "#cases")

    desk.press("C000001")
    desk.press("Change the owner or beneficiaries")
    desk.fill(name_0="Ann Synthetic", relationship_0="wife", share_0="60")
    desk.fill(name_1="Ben Synthetic", address_1="2 Example Street\nSampleton", share_1="30")
    desk.press("Save")
    desk.sees("The shares come to 90%")
    desk.look("beneficiaries")
    desk.fill(share_1="40")
    desk.press("Save")
    desk.sees("Ben Synthetic, 40%", "#people")
    desk.look("policy-people", audit=False)

    client.post("people/1/death/", {"date": "2024-06-01"})
    desk.visit("People")
    desk.fill(search="bob")
    desk.press("Search")
    desk.look("people", audit=False)
    desk.press("Robert Synthetic")
    desk.sees("Stopped", "#cases")
    desk.look("person-died", audit=False)
    client.request("DELETE", "people/1/death/?comment=A+mistake")
    desk.press("Part…")
    desk.look("person-part", audit=False)
    desk.press("Part them")
    desk.sees("Bob Synthetic", "h1")
