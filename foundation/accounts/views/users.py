"""A user's own page, and an admin's pages for users and the office."""

from typing import Any

from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from foundation.accounts import logo, services
from foundation.accounts.models import STARTING_LIMITS, Office, User
from foundation.accounts.roles import ADMINS, only, user_of
from foundation.accounts.views import tokens
from foundation.web import forms
from foundation.web.pages import page_of, posted


class UserForm(forms.Form):
    serializer = services.UserSerializer

    username = forms.field("User name")
    full_name = forms.field("Full name")
    role = forms.field("Role")
    sum_limit = forms.field("Largest sum assured", hint="no limit")
    extra_mortality_limit = forms.field("Heaviest rating", "% extra mortality", hint="no limit")
    subject = forms.field(
        "Subject at the provider",
        help_text="Its “sub” for this person, which links them. The provider then sets their role.",
    )
    is_active = forms.field("Can sign in and use tokens")

    def as_request(self) -> dict[str, Any]:
        """Every field, since an empty one clears what is stored."""
        return self.cleaned_data


class OfficeForm(forms.Form):
    serializer = services.OfficeSerializer

    name = forms.field("Name of the office")
    address = forms.field("Address", lines=4)
    logo = forms.file("Logo", help_text="A PNG or JPEG, for letters.")
    no_logo = forms.tick("Remove the logo")


def account(request: HttpRequest) -> HttpResponse:
    person = user_of(request)
    context = {"person": person, "provider": settings.OIDC.get("name")}
    context |= tokens.card(person, viewer=person)
    return render(request, "accounts/account.html", context)


@only(ADMINS)
def users(request: HttpRequest) -> HttpResponse:
    people = User.objects.prefetch_related("totpdevice_set")
    context = {"page": page_of(request, people), "office": Office.get()}
    return render(request, "accounts/users.html", context)


@only(ADMINS)
def edit_user(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    person = get_object_or_404(User, pk=pk) if pk else None
    initial: dict[str, Any] = {"is_active": True, **STARTING_LIMITS}
    if person:
        initial = services.UserSerializer(person).data
    form = UserForm(posted(request), initial=initial)
    if not settings.OIDC:
        del form.fields["subject"]
    admin = user_of(request)
    if saved := form.attempt(lambda data: services.save_user(data=data, user=person, by=admin)):
        if not person and not saved.subject:
            return _show_link(request, saved)
        messages.success(request, f"Saved {saved}.")
        return redirect("users" if saved != request.user or saved.is_admin else "home")
    context: dict[str, Any] = {"form": form, "person": person}
    if person:
        context |= tokens.card(person, viewer=admin)
    return render(request, "accounts/user.html", context)


@require_POST
@only(ADMINS)
def new_link(request: HttpRequest, pk: int) -> HttpResponse:
    return _show_link(request, get_object_or_404(User, pk=pk))


def _show_link(request: HttpRequest, person: User) -> HttpResponse:
    link = request.build_absolute_uri(services.sign_in_path(person, by=user_of(request)))
    return render(request, "accounts/secret.html", {"person": person, "link": link})


@only(ADMINS)
def office(request: HttpRequest) -> HttpResponse:
    present = Office.get()
    initial = services.OfficeSerializer(present).data
    form = OfficeForm(posted(request), request.FILES or None, initial=initial)
    if not present.logo:
        del form.fields["no_logo"]

    def save(data: dict[str, Any]) -> Office:
        picture = present.logo
        if file := form.cleaned_data["logo"]:
            picture = logo.encoded(file, "logo")
        elif form.cleaned_data.get("no_logo"):
            picture = ""
        saved = services.save_office(data=data)
        Office.objects.update(logo=picture)
        return saved

    if form.attempt(save):
        messages.success(request, "Saved the office's details.")
        return redirect("users")
    return render(request, "accounts/office.html", {"form": form, "office": present})
