"""The page on which any calculation is signed."""

from collections.abc import Callable
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from actuarial import InputError
from foundation.accounts.roles import user_of
from foundation.errors import ConflictError
from foundation.web import forms
from foundation.web.pages import posted
from portfolios.calculations import signing, undone
from portfolios.models import Calculation, SigningRule


class SignOffForm(forms.Form):
    serializer = signing.SignOffSerializer

    supersedes = forms.field("It supersedes", choices={})
    reason = forms.field("Why", help_text="This is printed in the reports of both.")
    separate_business = forms.field(
        "They are separate business, and share policy numbers by chance"
    )

    def __init__(self, data: Any, *, run: Calculation) -> None:
        super().__init__(data, initial=run.signing)
        conflicts = signing.conflicts(run)
        named_by_first_signer = signing.standing_finals(run).filter(pk__in=run.declared.supersedes)
        self.other_finals = list(dict.fromkeys([*conflicts, *named_by_first_signer]))
        self.may_be_separate = any(not signing.is_same_file(run, other) for other in conflicts)
        choices = {other.pk: f"{other.noun.capitalize()} {other.pk}" for other in self.other_finals}
        forms.set_choices(self, "supersedes", choices)

    def as_request(self) -> dict[str, Any]:
        """Every field, since one that is left out would keep what the first signer said."""
        return self.cleaned_data


def sign_off_page(
    request: HttpRequest,
    run: Calculation,
    context: dict[str, Any],
    *,
    sign_off: Callable[..., Calculation] = signing.sign_off,
    template: str = "portfolios/sign_off.html",
) -> HttpResponse:
    """The form for a finished run, or the way back to the run once it is signed."""
    undone.require_none_counted(run)
    form = SignOffForm(posted(request), run=run)

    def sign(data: dict[str, Any]) -> Calculation:
        try:
            return sign_off(user=user_of(request), run=run, data=data)
        except ConflictError as conflict:
            if "supersedes" not in conflict.errors:
                raise
            raise InputError(conflict.errors) from None

    if form.attempt(sign):
        return redirect(run.route, run.pk)
    context = context | {"run": run, "form": form, "rule": SigningRule.get()}
    return render(request, template, context)
