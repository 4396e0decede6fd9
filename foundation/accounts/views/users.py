from typing import Any

from django.contrib import messages
from django.contrib.auth import views as auth_views
from django.contrib.auth.forms import AuthenticationForm
from django.forms import FileField
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse_lazy
from django.views.decorators.http import require_POST
from knox.models import AuthToken

from foundation.accounts import logo, services, tokens
from foundation.accounts.models import STARTING_LIMITS, Office, Role, User
from foundation.accounts.roles import ADMINS, only, require, user_of
from foundation.web import forms
from foundation.web.pages import page_of, posted


class UserForm(forms.Form):
    username = forms.text("User name", required=True)
    full_name = forms.text("Full name")
    role = forms.choice("Role", Role.values)
    sum_limit = forms.Money("Largest sum assured", hint="no limit")
    extra_mortality_limit = forms.Number("Heaviest rating", "% extra mortality", hint="no limit")
    is_active = forms.tick("Can sign in and use tokens")

    def as_request(self) -> dict[str, Any]:
        return self.cleaned_data


class OfficeForm(forms.Form):
    name = forms.text("Name of the office", required=True)
    address = forms.text("Address", lines=4)
    logo = FileField(label="Logo", required=False, help_text="A PNG or JPEG, for letters.")
    no_logo = forms.tick("Remove the logo")


class SignInForm(AuthenticationForm):
    error_messages = {
        **AuthenticationForm.error_messages,
        "invalid_login": "That user name and password do not match.",
    }

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.fields["username"].label = "User name"


sign_in = auth_views.LoginView.as_view(template_name="accounts/sign_in.html", form_class=SignInForm)
choose_password = auth_views.PasswordResetConfirmView.as_view(
    template_name="accounts/choose_password.html",
    post_reset_login=True,
    post_reset_login_backend="django.contrib.auth.backends.ModelBackend",
    success_url=reverse_lazy("home"),
)
change_password = auth_views.PasswordChangeView.as_view(
    template_name="accounts/change_password.html", success_url=reverse_lazy("account")
)


def account(request: HttpRequest) -> HttpResponse:
    return render(request, "accounts/account.html", {"person": request.user})


@only(ADMINS)
def users(request: HttpRequest) -> HttpResponse:
    context = {"page": page_of(request, User.objects.all()), "office": Office.get()}
    return render(request, "accounts/users.html", context)


@only(ADMINS)
def edit_user(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    person = get_object_or_404(User, pk=pk) if pk else None
    initial = (
        services.UserSerializer(person).data if person else {"is_active": True, **STARTING_LIMITS}
    )
    form = UserForm(posted(request), initial=initial)
    if saved := form.attempt(lambda data: services.save_user(data=data, user=person)):
        if not person:
            return _show_link(request, saved)
        messages.success(request, f"Saved {saved}.")
        return redirect("users" if saved != request.user or saved.is_admin else "home")
    return render(request, "accounts/user.html", {"form": form, "person": person})


@require_POST
@only(ADMINS)
def new_link(request: HttpRequest, pk: int) -> HttpResponse:
    return _show_link(request, get_object_or_404(User, pk=pk))


def _show_link(request: HttpRequest, person: User) -> HttpResponse:
    link = request.build_absolute_uri(services.sign_in_path(person))
    return render(request, "accounts/secret.html", {"person": person, "link": link})


def _self_or_as_admin(request: HttpRequest, pk: int) -> User:
    if pk != request.user.pk:
        require(user_of(request), ADMINS)
    return get_object_or_404(User, pk=pk)


@require_POST
def new_token(request: HttpRequest, pk: int) -> HttpResponse:
    person = _self_or_as_admin(request, pk)
    _, token = tokens.issue(person)
    return render(request, "accounts/secret.html", {"person": person, "token": token})


@require_POST
def revoke_token(request: HttpRequest, pk: int, key: str) -> HttpResponse:
    person = _self_or_as_admin(request, pk)
    get_object_or_404(AuthToken, user=person, token_key=key).delete()
    messages.success(request, "The token is revoked.")
    return redirect("account") if person == request.user else redirect("user", pk)


@only(ADMINS)
def office(request: HttpRequest) -> HttpResponse:
    present = Office.get()
    initial = services.OfficeSerializer(present).data
    form = OfficeForm(posted(request), request.FILES or None, initial=initial)
    if not present.logo:
        del form.fields["no_logo"]

    def save(data: dict[str, Any]) -> Office:
        file, kept = data.pop("logo", None), "" if data.pop("no_logo", False) else present.logo
        picture = logo.encoded(file, "logo") if file else kept
        saved = services.save_office(data=data)
        Office.objects.update(logo=picture)
        return saved

    if form.attempt(save):
        messages.success(request, "Saved the office's details.")
        return redirect("users")
    return render(request, "accounts/office.html", {"form": form, "office": present})
