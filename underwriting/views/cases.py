"""The worklist, and what can be done to a case from its page."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from foundation.accounts.models import User
from foundation.accounts.roles import user_of
from foundation.web.pages import page_of
from underwriting.cases import documents, offers
from underwriting.cases import worklist as listing
from underwriting.letters import cases as letters
from underwriting.letters import marks
from underwriting.models import Case, Product


def worklist(request: HttpRequest) -> HttpResponse:
    search = listing.searched(request.GET)
    context = {
        "filter": search.form,
        "page": page_of(request, search.qs),
        "products": Product.current().values_list("name", flat=True),
        "owners": User.objects.all(),
        "is_filtered": any(search.form.cleaned_data.values()),
    }
    return render(request, "underwriting/worklist.html", context)


def export(request: HttpRequest, extension: str) -> HttpResponseBase:
    return listing.export(request.GET, extension)


@require_POST
def add_usual_offers(request: HttpRequest, pk: int) -> HttpResponse:
    offers.add_usual_offers(user=user_of(request), case=get_object_or_404(Case, pk=pk))
    return redirect("case", pk)


@require_POST
def add_suggested_offer(request: HttpRequest, pk: int) -> HttpResponse:
    offers.add_suggested_offer(user=user_of(request), case=get_object_or_404(Case, pk=pk))
    return redirect("case", pk)


@require_POST
def withdraw_offer(request: HttpRequest, pk: int, number: int) -> HttpResponse:
    offers.withdraw_offer(user=user_of(request), case=get_object_or_404(Case, pk=pk), number=number)
    return redirect("case", pk)


@require_POST
def round_offer(request: HttpRequest, pk: int, number: int) -> HttpResponse:
    offers.make_practical(user=user_of(request), case=get_object_or_404(Case, pk=pk), number=number)
    return redirect("case", pk)


@require_POST
def quote_again(request: HttpRequest, pk: int) -> HttpResponse:
    case = get_object_or_404(Case, pk=pk)
    before = len(case.current_offers)
    dropped = before - len(offers.quote_again(user=user_of(request), case=case))
    message = "Quoted the offers again."
    if dropped:
        message += " Some are no longer possible, as the history explains."
    messages.success(request, message)
    return redirect("case", pk)


def letter(request: HttpRequest, pk: int) -> HttpResponseBase:
    case = get_object_or_404(Case, pk=pk)
    return documents.as_download(letters.letter(user=user_of(request), case=case))


def document(request: HttpRequest, pk: int, number: int) -> HttpResponseBase:
    case = get_object_or_404(Case, pk=pk)
    saved = get_object_or_404(case.documents, pk=number)
    if request.method != "POST":
        return marks.as_download(user_of(request), saved)
    documents.remove(user=user_of(request), case=case, document=saved)
    messages.success(request, "Removed the evidence.")
    return redirect("case", pk)
