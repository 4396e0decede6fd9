"""The shape of every REST refusal, and its place in the schema."""

from collections.abc import Iterable
from typing import Any

from django.core.exceptions import SuspiciousOperation
from drf_spectacular.openapi import AutoSchema
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter
from rest_framework import status
from rest_framework.response import Response
from rest_framework.views import exception_handler

from actuarial import InputError
from foundation.errors import GENERAL, ConflictError, QuestionError
from foundation.fields import flattened

FILE = {(200, "application/octet-stream"): OpenApiTypes.BINARY}
_REFUSAL = {
    "type": "object",
    "required": ["errors"],
    "properties": {
        "errors": {
            "type": "object",
            "additionalProperties": {"type": "array", "items": {"type": "string"}},
        }
    },
}


def handle_exception(error: Exception, context: dict[str, Any]) -> Response | None:
    if isinstance(error, SuspiciousOperation):
        error = InputError({GENERAL: "The request is too large, or is not well formed."})
    if isinstance(error, InputError):
        body: dict[str, Any] = {"errors": error.errors}
        if isinstance(error, QuestionError):
            body["question"] = error.doubt.as_dict()
        conflict = isinstance(error, ConflictError)
        return Response(body, status.HTTP_409_CONFLICT if conflict else status.HTTP_400_BAD_REQUEST)
    response = exception_handler(error, context)
    if response is not None:
        detail = response.data
        only = detail.get("detail") if isinstance(detail, dict) else None
        response.data = {"errors": flattened(only or detail)}
    return response


def one_of(name: str, choices: Iterable[str]) -> OpenApiParameter:
    """A part of a route's path."""
    return OpenApiParameter(name, str, "path", enum=list(choices))


class Schema(AutoSchema):
    def get_operation(self, *arguments: Any) -> Any:
        operation = super().get_operation(*arguments)
        if operation:
            operation["responses"]["4XX"] = {
                "description": "Refused. Nested fields are named with dots, as in `debt.term`.",
                "content": {"application/json": {"schema": _REFUSAL}},
            }
        return operation
