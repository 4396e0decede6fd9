"""My work."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone

from foundation.accounts.roles import user_of
from register import desk


def my_work(request: HttpRequest) -> HttpResponse:
    context = {
        "work": desk.work_of(user_of(request)),
        "today": timezone.localdate(),
    }
    return render(request, "register/my_work.html", context)
