"""Starting a takeover, and undoing one."""

from typing import Any

from django.db import transaction
from rest_framework import serializers

from actuarial import InputError
from bases.models import Basis
from foundation import fields
from foundation.accounts.models import User
from foundation.errors import ConflictError
from foundation.jobs import queue
from foundation.jobs.managing import purge
from portfolios.calculations import undone
from portfolios.models import Portfolio, SigningRule
from register.models import Naming, Takeover
from register.takeovers import bulk, undoing
from register.takeovers.flat_extras import may_be_in_instalments
from register.takeovers.lives import has_names
from underwriting import synthetic
from underwriting.models import Product

MOST_POLICIES = 250_000


class NewTakeoverSerializer(fields.Strict):
    portfolio = fields.Id(help_text="One that has been read.")
    product = serializers.CharField(
        required=False,
        help_text="Gives the basis, the currency, the loading and a surrender scale.",
    )
    basis = serializers.CharField(required=False, help_text="In place of a product.")
    currency = serializers.RegexField(
        "^[A-Za-z]{3}$", required=False, error_messages={"invalid": "Use three letters, as in EUR."}
    )
    prefix = serializers.CharField(
        max_length=20, default="", allow_blank=True, help_text="For each number."
    )
    date = fields.Day(
        required=False, help_text="The anniversary at which rows with only a duration stand."
    )
    flat_extra_in_instalment = serializers.BooleanField(
        required=False,
        allow_null=True,
        help_text="Whether each instalment includes today's flat extra. Needed if a file has both.",
    )
    skip_bad_rows = serializers.BooleanField(default=False)


class NewNamingSerializer(fields.Strict):
    portfolio = fields.Id(
        required=False, help_text="One whose file has the names. Unless given, the book's own."
    )


@transaction.atomic
def start(*, user: User, data: Any) -> Takeover:
    """A new takeover, queued for a worker."""
    values = fields.validated(NewTakeoverSerializer, data)
    synthetic.require_room("portfolio")
    portfolio = _portfolio_to_take(values.pop("portfolio"))
    if ("product" in values) == ("basis" in values):
        raise InputError({"product": "Give a product or a basis, but not both."})
    if may_be_in_instalments(portfolio) and values.get("flat_extra_in_instalment") is None:
        message = "Say whether the file's instalments include its flat extras."
        raise InputError({"flat_extra_in_instalment": message})
    takeover = Takeover.objects.create(
        portfolio=portfolio, name=portfolio.name, options=values | _pinned(values), created_by=user
    )
    queue.send(takeover)
    return takeover


@transaction.atomic
def start_naming(*, user: User, takeover: Takeover, data: Any) -> Naming:
    """A job that names the lives of a book's nameless policies, queued for a worker."""
    values = fields.validated(NewNamingSerializer, data)
    locked = takeover.row().select_for_update().first()
    if not (locked and locked.is_done):
        raise ConflictError({"status": "This book is not in the register."})
    if not (portfolio_id := values.get("portfolio", locked.portfolio_id)):
        raise InputError({"portfolio": "The book's own portfolio has been deleted. Choose one."})
    portfolio = _portfolio_to_take(portfolio_id)
    if not has_names(portfolio):
        message = "Its file has no column of names. If it should, change how it is read."
        raise InputError({"portfolio": message})
    naming = Naming.objects.create(takeover=locked, portfolio=portfolio, created_by=user)
    queue.send(naming)
    return naming


@transaction.atomic
def undo(*, user: User, takeover: Takeover) -> None:
    """Deletes a takeover with its policies and people. What counted them can never be signed."""
    SigningRule.locked()  # Of a signature and an undo at one moment, the second sees the first.
    locked = takeover.row().select_for_update().first()
    if locked is None:
        return
    other_people = undoing.locked_people(locked)
    policies = list(locked.policies.values_list("number", "start_date"))
    own_file = locked.portfolio.sha256 if locked.portfolio else ""
    locked.require_deletable(user)
    for rows in locked.rows_of_policies():
        rows.delete()
    bulk.delete(locked.policies)  # Nothing else points to policies that were not worked on.
    purge(locked)
    undoing.release(other_people, takeover=locked.pk, user=user)
    undone.remember(
        takeover=locked.pk, taken_at=locked.created_at, own_file=own_file, policies=policies
    )


def _portfolio_to_take(pk: int) -> Portfolio:
    portfolio = Portfolio.objects.filter(pk=pk).first()
    if not (portfolio and portfolio.is_done):
        raise InputError({"portfolio": "Choose a portfolio that has been read."})
    if portfolio.controls["rows_in_file"] > MOST_POLICIES:
        raise InputError({"portfolio": f"Take over at most {MOST_POLICIES:,} policies at a time."})
    return portfolio


def _pinned(values: dict[str, Any]) -> dict[str, Any]:
    """The ids of the product and the basis, and the currency."""
    if "product" not in values:
        basis = Basis.find(values["basis"], "basis")
        return {"product": None, "basis": basis.pk, "currency": values.get("currency", "").upper()}
    product = Product.find(values["product"], "product")
    currency = values.get("currency", product.currency).upper()
    if product.currency not in ("", currency):
        raise InputError({"currency": f"This product is in {product.currency}."})
    return {"product": product.pk, "basis": product.basis_id, "currency": currency}
