from tests.stock import CASE


def test_an_admin_restricts_a_case_and_reads_who_saw_it(desk_of, site):
    owner = site.client("owner", "underwriter")
    case = owner.post("cases/", CASE)["id"]
    owner.post(f"cases/{case}/offers/usual/")
    broken = {"file": ("Synthetic Applicant.csv", b"\x1f\x8b")}
    owner.finished(f"batches/{owner.json('POST', 'batches/', files=broken)['id']}/")
    admin, outsider = desk_of("boss", "admin"), desk_of("outsider")
    admin.visit("Privacy")
    admin.fill(restrict_medical=True)
    admin.press("Save")
    admin.look("privacy")
    outsider.go(f"/cases/{case}/")
    outsider.sees("It is with owner", "#withheld")
    outsider.look("case-withheld")
    admin.visit("Audit log")
    admin.look("audit-log")
    admin.fill(action="Viewed", user="outsider")
    admin.press("Search")
    assert f"outsider,viewed,cases/{case}," in admin.download("Export CSV").decode()
    admin.visit("Status")
    admin.sees("1", "#workers")
    admin.sees("0", "#failed")  # The bad file is its user's to correct.
    admin.look("status")
    admin.go(f"/cases/{case}/erase/")
    admin.fill(replace_reference=True)
    admin.sees("Synthetic Applicant.csv", "#batches")
    assert admin.field("replace_reference").is_checked()  # The list's arrival leaves it be.
    admin.look("erase", audit=False)
    admin.press("Erase them")
    admin.sees("Erased the personal details.")
    assert owner.get("batches/")["count"] == 0
