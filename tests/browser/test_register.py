"""One policy through a lapse, a reinstatement, a lifted debt and a claim, valued between each."""

from tests.register.test_policies import CASE, DEBT, HELD, slow
from tests.register.test_takeovers import BOOK
from tests.support import pdf_text


def test_the_life_of_a_policy(site, desk_of):
    client = site.client("clerk", "admin")
    client.json("PUT", "office/", json={"name": "Synthetic Life", "address": "1 Example Street"})
    for name in ("Synthetic Zoë", "Synthetic Other"):
        asked = CASE | {"product": "A1949-52 net premiums", "applicant": name}
        case = f"cases/{client.post('cases/', asked)['id']}/"
        client.post(f"{case}offers/", DEBT)
        for step in ("offer", "accept"):
            client.post(f"{case}steps/", {"step": step})
    desk, junior = desk_of("chief", "admin"), desk_of("junior")
    junior.visit("Policies")
    junior.look("policies")
    junior.press("C000001")
    junior.look("policy")
    schedule = junior.download("Policy schedule")

    junior.press("Lapse")
    junior.fill(date="2018-03-01")
    junior.press("Work it out")
    junior.press("Record this lapse")
    junior.page.go_back()
    junior.sees("Nothing is saved yet")
    junior.page.go_forward()
    junior.sees("Lapsed since 1 Mar 2018", "#today")
    junior.look("policy-lapsed")
    junior.press("Reinstate")
    junior.fill(date="2019-04-01")
    junior.press("Work it out")
    junior.look("reinstatement")
    junior.press("Refer for approval")
    desk.visit("My work")
    desk.press("Policy C000001")
    desk.look("policy-referral")
    desk.press("Approve")
    desk.sees("Last day of term29 Feb 2040")

    desk.press("Review the rating or debt")
    desk.fill(date="2020-03-01", keep="0")
    desk.press("Work it out")
    desk.sees("The debt is lifted", "#figures")
    desk.look("review")
    desk.press("Record this change of terms")
    desk.sees("100,000.00", "#on-death")
    endorsement = desk.download("Endorsement")
    assert "The debt is lifted" in pdf_text(endorsement)
    if desk.screenshots:
        for name, content in (("schedule", schedule), ("endorsement", endorsement)):
            (desk.screenshots / f"{name}.pdf").write_bytes(content)

    desk.page.goto(f"{desk.page.url}events/death/")  # It notifies and admits in one step.
    desk.fill(date="2022-06-01")
    desk.press("Work it out")
    desk.sees("100,000.00", "#payable")
    desk.fill(date="2022-07-01")
    desk.press("Record this death claim")
    desk.sees("Nothing was saved")
    desk.look("claim")
    desk.press("Record this death claim")
    desk.sees("The life died on 1 Jul 2022", "#today")
    desk.look("policy-claimed")

    lifted = slow(debt_fraction=0)
    premium = (lifted.benefits(5) - HELD.reserve(5)) / lifted.annuity(5)
    for day, t, own in (
        ("2018-02-28", 3, HELD.reserve(3)),
        ("2019-02-28", 4, 0),
        ("2020-02-29", 5, HELD.reserve(5)),
        ("2022-02-28", 7, lifted.benefits(7) - premium * lifted.annuity(7)),
        ("2023-02-28", 8, 0),
    ):
        desk.visit("Policies")
        desk.fill(date=day)
        desk.press("Value the accepted cases")
        desk.sees(f"{100000 * (own + HELD.reserve(t)):,.2f}")
    desk.sees("hold no reserve: 1 died")

    desk.visit("Portfolios")
    desk.attach("book.csv", BOOK)
    desk.press("Upload")
    desk.press("Take into the register")
    desk.fill(basis="A1949-52 at 2½%", skip_bad_rows=True)
    desk.look("takeover-form")
    desk.press("Take it over")
    desk.sees("177,650.00", "#controls")
    desk.look("takeover")
    desk.press("See its policies")
    desk.press("A")
    desk.sees("Taken over on")
