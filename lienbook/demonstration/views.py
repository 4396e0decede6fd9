"""The admin's page for the demonstration office, and what other pages show of it."""

from functools import cached_property
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from foundation.accounts.roles import ADMINS, only, user_of
from lienbook.demonstration import making, removing, tour
from lienbook.demonstration.models import Demonstration


class Shown:
    """Nothing is read until a template asks for it."""

    def __init__(self, request: HttpRequest) -> None:
        self._request = request

    @cached_property
    def job(self) -> Demonstration | None:
        return Demonstration.objects.first()

    @cached_property
    def sights(self) -> list[tour.Sight]:
        return tour.sights(self.job, user_of(self._request)) if self.job else []

    @cached_property
    def is_offered(self) -> bool:
        return user_of(self._request).is_admin and making.is_offered()


def context(request: HttpRequest) -> dict[str, Any]:
    return {"demonstration": Shown(request)}


@only(ADMINS)
def page(request: HttpRequest) -> HttpResponse:
    if request.method == "POST":
        making.start(user=user_of(request))
        return redirect("demonstration-office")
    job = Demonstration.objects.first()
    if request.htmx and (not job or job.is_finished):  # type: ignore[attr-defined]
        return HttpResponse(headers={"HX-Refresh": "true"})
    shown = {"job": job, "obstacle": making.obstacle(), "batches": removing.batches()}
    return render(request, "demonstration/page.html", shown)


@require_POST
@only(ADMINS)
def dismiss(request: HttpRequest) -> HttpResponse:
    making.dismiss()
    messages.success(request, "If you want it later, it is under Admin, Demonstration.")
    return redirect("home")


@require_POST
@only(ADMINS)
def remove(request: HttpRequest) -> HttpResponse:
    messages.success(request, " ".join(["Removed the demonstration office.", *removing.remove()]))
    return redirect("home")
