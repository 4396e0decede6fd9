"""Who a new applicant may be, from a name and a birth."""

from typing import Any

from django.utils import timezone
from rest_framework import serializers

from actuarial import InputError
from foundation import fields
from underwriting.authority import lives
from underwriting.authority.matching import Identity
from underwriting.models import Person


class ApplicantSerializer(fields.Strict):
    name = serializers.CharField(max_length=200)
    birth_date = fields.Day(required=False)
    age = fields.Whole(required=False, help_text="If the date of birth is not known.")
    start_date = fields.Day(required=False, help_text="When they are that age, if not today.")


def suggest(data: Any) -> list[Person]:
    """The near matches. Those born on the very day come first, and then the oldest record."""
    request = fields.validated(ApplicantSerializer, data)
    birth_date = request.get("birth_date")
    if birth_date:
        identity = Identity(request["name"], birth_date)
    elif "age" in request:
        year = request.get("start_date", timezone.localdate()).year - request["age"]
        identity = Identity(request["name"], birth_year=year)
    else:
        raise InputError({"birth_date": "Give the date of birth, or the age."})
    people = lives.suggestions(identity)
    return sorted(people, key=lambda person: (person.birth_date != birth_date, person.pk))
