"""Making and revoking API tokens: one's own, or anyone's as an admin."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST
from knox.models import AuthToken

from foundation.accounts import granting, tokens
from foundation.accounts.models import User
from foundation.accounts.roles import ADMINS, require, user_of
from foundation.web import forms


class TokenForm(forms.Form):
    serializer = tokens.TokenTermsSerializer

    expires_on = forms.field("Last day that it works", help_text="If empty, it never expires.")
    read_only = forms.field("Read-only: it can look and quote, but change nothing")


def card(person: User, viewer: User) -> dict[str, object]:
    """The context of accounts/tokens.html."""
    return {
        "tokens": tokens.listed(person),
        "token_form": TokenForm(),
        "token_days": tokens.days_after_sign_on(person),
        "may_let_in": granting.may_let_in(person, viewer),
    }


def _self_or_as_admin(request: HttpRequest, pk: int) -> User:
    if pk != request.user.pk:
        require(user_of(request), ADMINS)
    return get_object_or_404(User, pk=pk)


def _back(request: HttpRequest, person: User) -> HttpResponse:
    return redirect("account") if person == request.user else redirect("user", person.pk)


@require_POST
def new_token(request: HttpRequest, pk: int) -> HttpResponse:
    person = _self_or_as_admin(request, pk)
    form = TokenForm(request.POST)
    if issued := form.attempt(lambda data: tokens.issue(person, data, by=user_of(request))):
        record, token = issued
        context = {"person": person, "token": token, "made": tokens.described(record)}
        return render(request, "accounts/secret.html", context)
    return render(request, "accounts/new_token.html", {"person": person, "form": form})


@require_POST
def revoke_token(request: HttpRequest, pk: int, key: str) -> HttpResponse:
    person = _self_or_as_admin(request, pk)
    get_object_or_404(AuthToken, user=person, token_key=key).delete()
    messages.success(request, "The token is revoked.")
    return _back(request, person)


@require_POST
def revoke_tokens(request: HttpRequest, pk: int) -> HttpResponse:
    person = _self_or_as_admin(request, pk)
    tokens.revoke_all(person)
    messages.success(request, f"Every token of {person} is revoked.")
    return _back(request, person)
