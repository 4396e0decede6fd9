"""The columns of a policy file. docs/files.md and the upload page are written from these."""

from actuarial.fields import NOT_APPLICABLE
from actuarial.terms import TERMS
from portfolios.policyfile import exits, personal, states
from tabular.schema import ColumnMapping, Field, Schema
from terms import columns
from terms.fields import FIELDS, TEMPORARY


def _money(name: str, label: str, aliases: str, help: str) -> Field:
    return Field(name, label, "money", aliases, help)


class _Policies(Schema):
    def candidates(self, headings: list[str], chosen: ColumnMapping) -> dict[str, list[str]]:
        """The candidate columns of each field. With none for the plan, the product code is it."""
        by_field = super().candidates(headings, chosen)
        has_plan = "plan" in {*by_field, *chosen.columns, *chosen.constants}
        if "product_code" in by_field and not has_plan:
            by_field["plan"] = by_field.pop("product_code")
        return by_field


def _profits(name: str, label: str, aliases: str, help: str) -> Field:
    choices = {"no": "n, false, 0", "yes": "y, true, 1"}
    return Field(name, label, "choice", aliases, help, choices=choices, blanks="null", asks=True)


CORE = (
    Field(
        "policy_id",
        "Policy number",
        "text",
        "policy no, policy num, policy, pol no, pol num, pol id, pol number, policy ref, policy "
        "reference, policy nr, contract number, contract no, contract id, id, reference, point id",
        "Any text. Each must be different.",
    ),
    Field("product_code", "Product code", "text", "", "Any text, by which blocks can be chosen."),
    *map(columns.column, ("plan", "age", "birth_date")),
    Field(
        "issue_date",
        "Date of issue",
        "date",
        "start date, commencement date, date of commencement, inception date, effective date, "
        "entry date, date of entry, policy date, issued, doc, eff date, commencement, risk date",
        "Give this or duration.",
    ),
    Field(
        "duration",
        "Duration",
        "years",
        "dur, years in force, duration in force, durationif, completed years, policy duration",
        "Completed years. With no date, the policy is valued at that anniversary.",
        blanks="null",
        fractional=True,
    ),
    states.STATUS,
    *exits.FIELDS,
    *columns.columns("cover", less=["plan"]),
    Field(
        "count",
        "Number of policies",
        "number",
        "policy count, policies, no of policies, num policies, init pols if, pols if, "
        "number of lives",
        "How many like policies the row stands for. Empty is 1.",
    ),
    Field(
        "office_premium",
        "Office premium",
        "money",
        "annual premium, annual prem, gross premium, premium, yearly premium, annualised premium, "
        "annualized premium",
        "Yearly, for one policy, without any flat extra.",
        watched=True,
    ),
    columns.FREQUENCY_AS_TEXT,
    Field(
        "instalment",
        "Instalment",
        "money",
        "installment",
        "Each payment. With frequency, it gives the office premium of a row that has none.",
        blanks=NOT_APPLICABLE,
    ),
    *map(columns.column, ("sex", "smoker")),
    *columns.columns("rating", less=FIELDS.keys() - {*TERMS, *TEMPORARY}),
    *columns.columns("debt"),
    _money("debt_amount", "Debt amount", "lien amount", "In money, in place of debt_fraction."),
    columns.column("accident_rate"),
    _money(
        "surrender_value", "Surrender value", "", "For one policy, in place of the run's scale."
    ),
    _profits(
        "without_profits", "Without profits", "non participating", "yes if it shares in no surplus."
    ),
    _profits(
        "with_profits",
        "With profits",
        "participating",
        "In place of without_profits. Empty is yes.",
    ),
    Field(
        "issue_year",
        "Year of issue",
        "whole",
        "eff year, entry year",
        "With the next two, in place of issue_date.",
    ),
    Field("issue_month", "Month of issue", "whole", "eff month, entry month"),
    Field("issue_day", "Day of issue", "whole", "eff day, entry day"),
)
SPECIAL = (
    _money(
        "maturity_amount",
        "Maturity amount",
        "maturity benefit, maturity value",
        "If it is not the plan's own.",
    ),
    *columns.columns("special"),
)

POLICIES = _Policies(
    (*CORE, *SPECIAL, *personal.FIELDS),
    required=(
        ("policy_id",),
        ("plan",),
        ("issue_age", "birth_date"),
        ("issue_date", "duration", "issue_year"),
        ("sum_assured",),
    ),
    suspect=rf"{columns.RATING_OR_DEBT}|\b(bonus\w*|coupons?|paid ?up|lapsed?)\b"
    r"|^(policy )?status$|\b(loadings|extras|xm|life expectancy|(percent|pct) (of )?standard)\b",
    # A flat extra is outside the reserve, and an edit date is no misspelt exit_date.
    harmless=r"\bflat extra\b|^edit ?date$",
    private=personal.PRIVATE,
)

TEMPLATE = """\
policy_id,plan,issue_age,issue_date,term,premium_term,sum_assured,count,office_premium,sex,smoker,\
multiple,added_years,debt_shape,debt_fraction,debt_term
SYNTHETIC-001,endowment,40,2015-03-14,25,,100000,1,3600,male,no,2,,linear,0.5,25
SYNTHETIC-002,whole_life,30,2008-11-01,,20,50000,1,980,female,no,,5,level,0.25,20
SYNTHETIC-003,term,45,2021-06-30,20,,250000,1,1450,male,yes,,,,,
"""
