"""Reads settings from the environment. One that is empty is not set, and a bad one is named."""

import math
import os
import zoneinfo
from typing import Any
from urllib.parse import urlsplit

import dj_database_url
from django.core.exceptions import ImproperlyConfigured


def text(name: str, default: str = "") -> str:
    return os.environ.get(name) or default


def required(name: str, *, beside: str) -> str:
    if not text(name):
        raise ImproperlyConfigured(f"{beside} is set, so {name} is needed too.")
    return text(name)


def number(name: str, default: float) -> float:
    try:
        value = float(text(name) or default)
    except ValueError:
        value = math.nan
    if not 0 < value < math.inf:
        raise ImproperlyConfigured(f"{name} must be a number above 0, not “{text(name)}”.")
    return value


def whole(name: str, default: int) -> int:
    if (value := number(name, default)) % 1:
        raise ImproperlyConfigured(f"{name} must be a whole number, not “{text(name)}”.")
    return int(value)


def address(name: str, scheme: str) -> str:
    """The refusal does not quote it, since it may hold a password."""
    try:
        parts = urlsplit(text(name))
        is_sound = "://" in text(name) and parts.port != 0
    except ValueError:
        is_sound = False
    if text(name) and not is_sound:
        raise ImproperlyConfigured(f"{name} must be an address, such as {scheme}://host:port.")
    return text(name)


def secure_address(name: str) -> str:
    parts = urlsplit(address(name, "https"))
    is_local = parts.scheme == "http" and parts.hostname in ("localhost", "127.0.0.1", "::1")
    if not (is_local or (parts.scheme == "https" and parts.hostname)):
        raise ImproperlyConfigured(f"{name} must be an https address, unless it is on loopback.")
    return text(name)


def several(name: str, default: str) -> list[str]:
    """Separated by semicolons, since a directory's names for its groups hold commas."""
    return [each.strip() for each in text(name, default).split(";") if each.strip()]


def time_zone(name: str) -> str:
    try:
        if text(name):
            zoneinfo.ZoneInfo(text(name))
    except (ValueError, KeyError, OSError):
        message = f"{name} must be a time zone, such as Europe/London, not “{text(name)}”."
        raise ImproperlyConfigured(message) from None
    return text(name, "UTC")


def database(name: str) -> dict[str, Any]:
    try:
        return dict(dj_database_url.parse(text(name), conn_max_age=60, conn_health_checks=True))
    except ValueError:
        raise ImproperlyConfigured(
            f"{name} must be like postgres://user:password@host/name, with any punctuation in "
            "the password percent-encoded."
        ) from None
