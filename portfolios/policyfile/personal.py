"""The columns that say who a life is. They are recognised here, and only a takeover reads them."""

import re

from portfolios.policyfile import signs
from tabular.headings import key
from tabular.schema import Field
from terms import columns, plan_names

# What a heading may call the life. An owner, a client or a policyholder may be someone else.
_LIFE = ("life assured", "life insured", "insured", "assured", "insureds", "life", "life 1", "la")
_PLAN = columns.column("plan")
_FLAGS = {"y", "n", "yes", "no", "true", "false", "single", "joint"}

# Headings that may be about anyone, such as an owner or an agent. Their cells are never quoted.
PRIVATE = (
    r"^(?!(plan|prod\w*|table|fund|scheme|rider|benefit|status|branch) ?name)"
    r".*(names?\d?\b|\baddr|address|\be ?mail|phone|\bmobile\b|\bstreet\b|\bpost(al)? ?code|\bzip"
    r"|owner|holder|beneficiar|nominee|\bpayee\b|\b(client|customer|agent|spouse)$)"
)


def _field(name: str, label: str, headings: str, help: str, *, beside: str = "") -> Field:
    """A field under any of these headings. One that speaks of the life is preferred."""
    bare = headings.split(", ")
    of_the_life = [f"{life} {heading}" for life in _LIFE for heading in bare]
    of_the_life += [f"{bare[0]} of {the}{life}" for life in _LIFE for the in ("", "the ")]
    if name == "name":
        of_the_life += ["life assured", "life insured", "insured person", "insured", "assured"]
    return Field(
        name,
        label,
        "text",
        ", ".join([*of_the_life, *bare]),
        help,
        personal=True,
        beside=beside,
        unlike=_are_no_names if name == "name" else _are_statuses,
        watched=name == "region",  # A column headed "State" may yet turn out to hold statuses.
    )


def _are_statuses(cells: list[str]) -> bool:
    """Whether most of the cells say if a policy is in force, which must not pass unasked."""
    statuses = [cell for cell in cells if signs.meaning(cell) and len(cell.split()) <= 2]
    return 2 * len(statuses) > len(cells)


def _are_no_names(cells: list[str]) -> bool:
    """Whether the cells under "Name" or "Insured" are rather plans, statuses, amounts or flags.

    One plan that implies a term is enough, since a spare column is checked for those.
    """
    if _are_statuses(cells) or any(plan_names.parsed(cell).implies for cell in cells):
        return True
    written = [cell for cell in cells if key(cell)]
    others = [
        cell
        for cell in written
        if not re.search(r"[^\W\d_]", cell) or key(cell) in _FLAGS or _PLAN.choice_named(cell)
    ]
    return 2 * len(others) > len(written)


def _address_line(number: int) -> Field:
    headings = f"address {number}, address line {number}, addr {number}, street {number}"
    return _part_of_address(f"address_{number}", f"Address, line {number}", headings)


def _part_of_address(name: str, label: str, headings: str) -> Field:
    return _field(name, label, headings, "Joined to the address.", beside="address")


NAME_PARTS = (
    _field(
        "first_name",
        "First name",
        "first name, first names, forename, forenames, given name, given names, fname",
        "With surname, in place of name.",
    ),
    _field("middle_name", "Middle name", "middle name, middle names, middle initial", "Likewise."),
    _field("surname", "Surname", "surname, last name, family name, lname", "Likewise."),
)
ADDRESS_PARTS = (
    _field(
        "address",
        "Address",
        "address, postal address, home address, mailing address, street address, address 1, "
        "address line 1, addr, addr 1, street, street 1",
        "The whole of it, or its first line.",
    ),
    *map(_address_line, (2, 3, 4, 5)),
    _part_of_address("town", "Town", "town, city, post town, town city"),
    _part_of_address("region", "County or state", "county, state, province"),
    _part_of_address("postcode", "Postcode", "postcode, postal code, zip, zip code"),
    _part_of_address("country", "Country", "country"),
)
FIELDS = (
    _field(
        "name",
        "Name of the life",
        "name, full name",
        "Only a takeover keeps this and the columns below. No valuation holds them.",
    ),
    *NAME_PARTS,
    *ADDRESS_PARTS,
    _field("email", "E-mail", "email, email address", "One address."),
    _field(
        "telephone",
        "Telephone",
        "telephone, telephone number, telephone no, phone, phone number, phone no, tel, tel no, "
        "mobile, mobile number, mobile phone, home phone",
        "Any text.",
    ),
)
