"""A person with two policies, one taken over, from the notice of their death to payment."""

from bases.basis import ready
from tests.register.test_policies import CASE, DEBT, PRODUCT
from tests.support import pdf_text

LIFE = {
    "applicant": "Robert Synthetic",
    "age": None,
    "birth_date": "1975-03-01",
    "address": "1 Example Street\nSampleton",
    "sex": "male",
}
BOOK = (
    "policy_id,name,birth_date,address,sex,plan,issue_date,issue_age,sum_assured,office_premium\n"
    "OLD-17,Robert Synthetic,1975-03-01,1 Example Street,male,whole_life,2005-03-01,30,40000,600\n"
)
FAMILY = [
    {"name": "Ann Synthetic", "relationship": "wife", "address": "1 Example Street", "share": 0.6},
    {"name": "Ben Synthetic", "relationship": "son", "address": "2 Example Road", "share": 0.4},
]


def test_two_claims_from_the_notice_to_payment(site, desk_of):
    client = site.client("chief", "admin")
    client.json("PUT", "office/", json={"name": "Synthetic Life"})
    client.post("products/", PRODUCT)
    case = f"cases/{client.post('cases/', CASE | LIFE)['id']}/"
    client.post(f"{case}offers/", DEBT)
    for step in ("offer", "accept"):
        issued = client.post(f"{case}steps/", {"step": step})["policy"]
    client.json("PATCH", f"policies/{issued}/", json={"beneficiaries": FAMILY})
    portfolio = client.upload(BOOK)
    client.finished(f"portfolios/{portfolio}/")
    book = client.post("takeovers/", {"portfolio": portfolio, "basis": ready.MARX})
    assert client.finished(f"takeovers/{book['id']}/")["status"] == "done"
    desk = desk_of("junior")

    def letter(name, policy):
        content = desk.download(name)
        if desk.screenshots:
            (desk.screenshots / f"{policy} {name}.pdf").write_bytes(content)
        return pdf_text(content)

    def pay(reference):
        desk.press("Record payment")
        desk.fill(reference=reference)
        desk.press("Work it out")
        desk.look(f"claim-paying-{reference}", audit=False)
        desk.press("Record the payment")
        desk.sees("Paid", "#status")

    desk.visit("Policies")
    desk.press("OLD-17")
    desk.press("Notify death")
    desk.fill(date="2022-06-01")
    desk.press("See what will happen")
    desk.sees("opens 2 claims", "#forecast")
    desk.look("death-notice")
    desk.press("Notify the death")

    # In its eighth year, a debt of 50% that falls over 25 years is 18/25 of 50,000.
    desk.press("On policy C000001")
    desk.sees("64,000.00", "#amount")
    assert "Ben Synthetic" in letter("Acknowledgement of claim", "issued")
    desk.fill(cause="Illness or natural causes")
    desk.press("Save")
    desk.attach("Death certificate.pdf", b"%PDF-1.7 synthetic")
    desk.press("Attach")
    desk.look("claim-notified")
    desk.press("Admit")
    desk.sees("the death came before the acceptance was recorded", "#figures")
    desk.look("claim-admitting")
    desk.press("Refer for approval")

    approver = desk_of("chief", "admin")
    approver.visit("Claims")
    approver.look("claims")
    approver.press("C000001")
    approver.look("claim-referred", audit=False)
    approver.press("Approve")
    approver.sees("Admitted", "#status")

    desk.page.reload()
    admission = letter("Admission of claim", "issued")
    assert all(figure in admission for figure in ("36,000.00", "38,400.00", "25,600.00"))
    pay("B-1")
    assert "B-1" in letter("Advice of payment", "issued")
    desk.look("claim-paid", audit=False)

    desk.press("On policy OLD-17")
    desk.look("claim-taken-over", audit=False)
    desk.press("Name the estate of Robert Synthetic")
    acknowledgement = letter("Acknowledgement of claim", "taken over")
    assert all(words in acknowledgement for words in ("OLD-17", "Dear Sir or Madam", "probate"))
    desk.press("Admit")
    desk.fill(cause="Illness or natural causes")
    desk.press("Work it out")
    desk.press("Admit the claim")
    assert "40,000.00" in letter("Admission of claim", "taken over")
    pay("B-2")
    assert "B-2" in letter("Advice of payment", "taken over")
    desk.press("The policy")
    desk.sees("The claim is paid, with 40,000.00", "#today")
    desk.look("policy-paid", audit=False)
    desk.visit("Policies")
    desk.look("policies-died", audit=False)
    assert client.get("claims/", status="paid")["count"] == 2
