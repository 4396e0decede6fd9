"""Downloading the letter on an event, or on a step of a claim."""

from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404

from foundation.accounts.roles import user_of
from register import letters
from register.models import Claim, Policy
from underwriting.cases import documents


def event_letter(request: HttpRequest, pk: int, number: int) -> HttpResponseBase:
    policy = get_object_or_404(Policy, pk=pk)
    letter = letters.event_letter(user=user_of(request), policy=policy, number=number)
    return documents.as_download(letter)


def claim_letter(request: HttpRequest, pk: int, step: str) -> HttpResponseBase:
    claim = get_object_or_404(Claim, pk=pk)
    letter = letters.claim_letter(user=user_of(request), claim=claim, step=step)
    return documents.as_download(letter)
