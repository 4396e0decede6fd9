"""An actuary reads an awkward table, changes their mind, and saves what is shown."""

from playwright.sync_api import expect

SHEET = (
    "A synthetic table,,,,\n,Adults,,,Children\nAge,Males,,Years,Males\n"
    "20,50,,0,600\n21,52,,1,40\n22,54,,2,30\n23,56,,3,25\n"
)


def test_pointing_at_columns(desk_of):
    desk = desk_of("pointer", "actuary")
    desk.go("/tables/upload/")
    desk.attach("two.csv", SHEET)
    desk.press("Read it")
    desk.sees("column E “Children / Males”: 600, 40, 30")
    desk.look("table-columns")
    desk.page.get_by_label("Adults Males: column B").check()
    desk.press("Go on")
    desk.page.get_by_role("radio", name="per 100,000").check()
    desk.press("Go on")
    desk.sees("200.00050", "#ultimate")

    desk.open("Change how the file is read")
    desk.page.get_by_label("Rates in column E").check()
    desk.page.get_by_label("Ages in column C").check()
    desk.press("Read it again")
    desk.sees("There are no single ages in column C")
    expect(desk.page.get_by_label("Rates in column E")).to_be_checked()
    desk.page.get_by_label("Ages in column D").check()
    desk.page.get_by_label("Headings in row 3").check()
    desk.press("Read it again")
    desk.sees("nothing settles what these figures are")  # The other column's unit is not kept.
    desk.page.get_by_role("radio", name="per 100,000").check()
    desk.press("Go on")
    desk.sees("00.00600", "#ultimate")

    desk.open("Change how the file is read")
    desk.look("table-pointed")
    desk.page.get_by_label("Rates in column B").check()  # It is not read again, so it is not saved.
    desk.press("Save the table")
    desk.sees("Saved two")
    desk.sees("00.00600", "#ultimate")
