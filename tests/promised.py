"""Holds a real answer to what the OpenAPI schema says of it."""

import re
from functools import cache

from drf_spectacular.generators import SchemaGenerator
from jsonschema import Draft4Validator


def _with_nulls(node):
    """OpenAPI 3.0 has a keyword of its own for them."""
    if isinstance(node, list):
        return [_with_nulls(each) for each in node]
    if not isinstance(node, dict):
        return node
    inner = {name: _with_nulls(each) for name, each in node.items()}
    return {"anyOf": [{"type": "null"}, inner]} if node.get("nullable") is True else inner


@cache
def _schema():
    return _with_nulls(SchemaGenerator().get_schema(public=True))


def unpromised(response):
    """Each way in which a successful answer departs from the schema."""
    path, method = response.request["PATH_INFO"], response.request["REQUEST_METHOD"]
    if response.status_code >= 300 or path in ("/api/v1/", "/api/v1/schema/"):
        return []
    routes = [r for r in _schema()["paths"] if re.fullmatch(re.sub(r"{\w+}", "[^/]+", r), path)]
    route = min(routes, key=lambda each: each.count("{"))
    promised = _schema()["paths"][route][method.lower()]["responses"].get(str(response.status_code))
    if not promised:
        return [f"{method} {route}: the schema has no {response.status_code}"]
    if response.get("Content-Type") != "application/json":
        return []
    if not (shape := promised.get("content", {}).get("application/json")):
        return [f"{method} {route}: the schema has no JSON"]
    validator = Draft4Validator({"allOf": [shape["schema"]], "components": _schema()["components"]})
    faults = validator.iter_errors(response.json())
    return [f"{method} {route}: {each.json_path}: {each.message[-200:]}" for each in faults]
