from playwright.sync_api import expect

from tests.support import workbook


def test_a_guide_a_case_and_the_study_that_corrects_the_guide(desk_of):
    desk = desk_of("chief", "actuary")
    for name in ("Products", "Rating guide"):
        desk.press(name)
    desk.look("guide-empty", audit=False)
    desk.press("Load a spreadsheet")
    desk.attach("guide.xlsx", desk.download("Download a template"))
    desk.press("Read it")
    desk.look("guide-preview", audit=False)
    desk.press("Save the guide")
    desk.press("SYN-C")
    desk.fill(to_age_1="55")
    desk.press("Save the entry")
    desk.sees("This overlaps", "#id_from_age_2_error")
    desk.look("guide-entry")
    desk.fill(from_age_2="56")
    desk.press("Save the entry")
    desk.sees("Moderate; age from 56: +100%")
    desk.look("guide", audit=False)

    desk.go("/cases/new/")
    desk.fill(applicant="Synthetic", plan="Whole life")
    desk.field("product").select_option("A1949-52 net premiums")
    desk.fill(sum_assured="50k", age="40", description_0="Synthetic condition C")
    desk.sees("Choose from: mild, moderate, severe", "#hint-0")
    desk.fill(severity_0="moderate")
    expect(desk.field("amount_0")).to_have_value("+150")
    desk.fill(age="60")
    expect(desk.field("amount_0")).to_have_value("+100")
    desk.fill(description_1="SYN-BUILD", severity_1="5 ft 10 in 230 lb")
    desk.sees("In all: +125%", "#total")
    desk.fill(amount_0="+75", reason_0="Well controlled", description_2="In my own words")
    desk.fill(amount_2="+25")
    desk.sees("In all: +125%", "#total")
    desk.look("case-with-guide")
    desk.press("Save the case")
    desk.sees("SYN-C, guide version 2, says +100% extra mortality", "#rating")
    desk.look("guided-case", audit=False)

    for name in ("Valuations", "Studies", "Study a synthetic history"):
        desk.press(name)
    desk.sees("Under-rated", "#groups")
    desk.look("study")
    assert "Lapses" in workbook(desk.download("Download the workbook")).sheetnames
    desk.press("Review the debit for SYN-B")
    desk.look("study-review", audit=False)
    desk.press("Save as version 3")
    desk.sees("Changed SYN-B, from study 1")
    desk.go("/studies/new/?like=1")
    desk.look("study-form", audit=False)
