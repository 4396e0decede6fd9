"""A refusal is short, and costs little, however much is wrong."""

import json

import pytest
from drf_spectacular.generators import SchemaGenerator
from rest_framework import serializers

from foundation import fields
from tests.stock import CASE
from tests.support import MARX


@pytest.fixture
def checked(monkeypatch):
    """How many values have been validated, which stands in for the time taken."""
    calls, original = [], serializers.Field.validate_empty_values

    def counting(self, data):
        calls.append(1)
        return original(self, data)

    monkeypatch.setattr(serializers.Field, "validate_empty_values", counting)
    return calls


def test_a_long_list_is_refused_on_its_length_alone(underwriter, checked):
    errors = underwriter.refused("cases/", CASE | {"impairments": [{}] * 500_000})
    assert errors == {"impairments": ["Ensure this field has no more than 50 elements."]}
    assert len(checked) < 30


def test_only_the_first_unknown_keys_are_named(underwriter):
    errors = underwriter.refused("quotes/", MARX | {f"k{n}": 1 for n in range(150_000)})
    assert "more faults" in errors.pop("request")[0]
    assert list(errors) == [f"k{n}" for n in range(len(errors))]
    assert 0 < len(errors) < 30


def test_a_list_within_its_limit_stops_at_its_first_faults(actuary, checked):
    errors = actuary.refused("tables/", {"name": "T", "rates": [{"x": 1, "y": 1}] * 25_000})
    assert "rates.0.age" in errors
    assert (len(errors) <= fields.MOST_FAULTS + 1, len(checked) < 200) == (True, True)


def _places(schema, components, path=()):
    """The path to each field of a request, with 0 for a list's item."""
    for part in (schema, *schema.get("allOf", ())):
        part = components[part["$ref"].rpartition("/")[2]] if "$ref" in part else part
        inner = part.get("properties", {}) | ({0: part["items"]} if "items" in part else {})
        for name, each in inner.items():
            yield (*path, name)
            yield from _places(each, components, (*path, name))


def test_no_field_of_any_route_gives_a_long_answer_to_a_large_value(
    admin, stock, checked, settings
):
    settings.REQUESTS_A_MINUTE = 10**6
    ids, schema = stock(admin), SchemaGenerator().get_schema(public=True)
    owners = {
        "cases": "accepted",
        "valuations": "run",
        "portfolios": "unvalued",
        "batches": "batch",
        "policies": "policy",
        "products": "product",
        "projections": "projection",
        "studies": "study",
        "users": "user",
        "people": "person",
        "claims": "open_claim",
        "takeovers": "takeover",
    }
    large = [[[]] * 2000, {str(n): [] for n in range(2000)}, "\1" * 30_000]
    seen = set()
    for route, methods in schema["paths"].items():
        content = methods.get("post", {}).get("requestBody", {}).get("content", {})
        if "application/json" not in content:
            continue
        path = route.format(id=ids.get(owners.get(route.split("/")[3])), number=ids["referral"])
        for place in _places(
            content["application/json"]["schema"], schema["components"]["schemas"]
        ):
            for data in large if place not in seen else ():
                for name in reversed(place):
                    data = [data] if name == 0 else {name: data}
                checked.clear()
                answer = admin.client.post(path, json.dumps(data), "application/json")
                found = (
                    answer.status_code in (400, 409),
                    len(answer.content) < 20_000,
                    len(checked) < 200,
                )
                assert found == (True, True, True), (path, place, answer.content[:200])
            seen.add(place)


def test_a_name_or_a_mapping_of_any_length_is_refused(actuary, upload):
    assert (
        "no saved table" in actuary.refused("quotes/", MARX | {"table": "1" * 60_000})["table"][0]
    )
    mapping = {"mapping": {"ignore": [""] * 30_000}}
    assert (
        "at most"
        in actuary.refused(f"portfolios/{upload('a')['id']}/mapping/", mapping)["mapping"][0]
    )
