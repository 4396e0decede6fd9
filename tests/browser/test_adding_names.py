"""A book is taken over with some of its names, and is given the rest later."""

from tests.register.test_named_books import HEAD, row


def test_names_are_added_to_a_book(desk_of):
    desk = desk_of("chief", "admin")

    def upload(name, *rows):
        desk.visit("Portfolios")
        desk.attach(name, HEAD + "".join(rows))
        desk.press("Upload")

    upload("names.csv", row("N3", "Synthetic Bo"))
    desk.sees("Take into the register", "body")
    ada = "Synthetic Ada"
    upload("book.csv", row("N1", ada, died="2024-02-01"), row("N2", ada, email="-x"), row("N3", ""))
    desk.press("Take into the register")
    desk.fill(basis="A1949-52 at 2½%")
    desk.press("Take it over")
    desk.sees("This is not an e-mail address")
    desk.press("Add names")
    desk.field("portfolio").select_option(index=1)
    desk.look("takeover-names")
    desk.press("Add the names")
    desk.sees("Policies given a name")
    desk.look("takeover-named")
