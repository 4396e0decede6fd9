"""What the pages and reports of any calculation say of its rows, its signatures and a policy."""

from django.utils import timezone
from django.utils.text import capfirst

from foundation import words
from portfolios.models import Calculation
from portfolios.policyfile.schema import POLICIES
from terms import written
from terms.names import SHAPE_NAMES

STATUS_NAMES = {
    "valued": "Rows valued",
    "not_yet_issued": "Rows not yet issued",
    "expired": "Rows expired",
    "terminated": "Rows terminated",
    "skipped": "Bad rows skipped",
    "rows": "Rows in the file",
}
_PERCENTAGES = ("debt_fraction", "refund", "loan_interest", "debt_interest")


def signing_status(run: Calculation) -> str:
    """Who has signed it, and what it supersedes or is superseded by."""
    signatures = [(run.first_signed_by, run.first_signed_at), (run.final_by, run.final_at)]
    signed = " and ".join(
        f"by {signer} on {words.day(timezone.localdate(signed_at))}"
        for signer, signed_at in signatures
        if signed_at
    )
    if not signed:
        return "Not signed off"
    if not run.final_at:
        return f"Signed {signed}, and not yet final"
    if successor := run.superseded_by:
        reason = successor.declared.reason
        return f"Superseded by {run.noun} {successor.pk}: “{reason}”. It was signed {signed}"
    declared = run.declared
    if declared.supersedes:
        earlier = ", ".join(map(str, declared.supersedes))
        return f"Final, signed {signed}. It supersedes {run.noun} {earlier}: “{declared.reason}”"
    return f"Final, signed {signed}"


def identity(run: Calculation) -> list[tuple[str, str]]:
    """The first lines of a provenance: which run this is, how it is signed, and on which file."""
    portfolio = run.portfolio
    return [
        (run.noun.capitalize(), f"{run.name} (number {run.pk})"),
        ("Status", signing_status(run)),
        ("Portfolio", f"{portfolio.name} (number {portfolio.pk}, from {portfolio.file_name})"),
        ("Input checksum, SHA-256", portfolio.sha256),
    ]


def term_in_words(name: str, value: object) -> object:
    """One cell of a policy's row, as the page that traces the policy shows it."""
    field = POLICIES.by_name.get(name)
    kind = field.kind if field else None
    if name == "debt_shape":
        return SHAPE_NAMES.get(str(value), value)
    if isinstance(value, list):
        return "; ".join(words.trimmed(figure, 6) for figure in value)
    if isinstance(value, float):
        return _figure_in_words(name, value, is_money=kind == "money")
    if isinstance(value, int) and kind == "years" and name != "issue_age":
        return words.years(value)
    if field and field.choices:
        return words.label(str(value))
    return value


def _figure_in_words(name: str, figure: float, *, is_money: bool) -> str:
    if name in _PERCENTAGES:
        return words.percent(figure, 4)
    if name == "multiple":
        return capfirst(written.understood(figure))
    if is_money:
        return words.money(figure)
    return words.trimmed(figure, 6)
