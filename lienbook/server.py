"""Waitress, the web server inside ``lienbook serve``.

It stores the whole of a body before the site sees the request. So it is made to ask first what
the sender is allowed. A request that is too large goes on to the site with no body, to be refused.
"""

import io
import sys
from functools import cached_property
from typing import Any

from django.conf import settings
from django.contrib.auth.middleware import AuthenticationMiddleware
from django.contrib.sessions.middleware import SessionMiddleware
from django.core.handlers.wsgi import WSGIRequest
from django.db import Error as DatabaseError
from django.db import connection
from waitress import server
from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser

from foundation.accounts import bodies
from lienbook.wsgi import application

# Chunks of one byte each take six to send.
_MOST_FRAMING = 6


class _Parser(HTTPRequestParser):
    path: str

    def __init__(self, channel: "_Channel") -> None:
        super().__init__(channel.adj)
        self._channel = channel

    def received(self, data: bytes) -> int:
        if unwanted := min(len(data), self._channel.unwanted):
            self._channel.unwanted -= unwanted
            return unwanted
        used = super().received(data)
        if self.body_rcv is None or self.completed:
            return used
        size = self.content_length or max(
            len(self.body_rcv), self.body_bytes_received // _MOST_FRAMING
        )
        if size <= bodies.STRANGER_BYTES or size <= self._allowance:
            return used
        self.close()
        self.body_rcv, self.completed = None, True
        self.headers["CONTENT_LENGTH"] = str(size)  # type: ignore[index]
        if self.chunked or self.expect_continue or size > bodies.DISCARDED_BYTES:
            self.headers["CONNECTION"] = "close"  # type: ignore[index]
            self.expect_continue, size = False, sys.maxsize
        self._channel.unwanted = size
        return used

    @cached_property
    def _allowance(self) -> int:
        environ: dict[str, Any] = {f"HTTP_{name}": value for name, value in self.headers.items()}
        environ |= {"REQUEST_METHOD": self.command, "PATH_INFO": self.path}
        environ |= {"CONTENT_TYPE": self.headers.get("CONTENT_TYPE", "")}
        environ |= {"REMOTE_ADDR": self._channel.addr[0], "wsgi.input": io.BytesIO()}
        request = WSGIRequest(environ)
        for middleware in (SessionMiddleware, AuthenticationMiddleware):
            middleware(application.get_response).process_request(request)
        try:
            return bodies.allowance(request)
        except DatabaseError:
            return bodies.STRANGER_BYTES
        finally:
            connection.close()


class _Channel(HTTPChannel):
    unwanted = 0  # The bytes of a refused body that are yet to come.

    def parser_class(self, adjustments: Any) -> _Parser:  # type: ignore[override]
        return _Parser(self)


def listening(host: str, port: int) -> Any:
    sockets: dict[int, Any] = {}
    made = server.create_server(
        application,
        map=sockets,
        host=host,
        port=port,
        threads=8,
        connection_limit=500,
        max_request_body_size=sys.maxsize,
        clear_untrusted_proxy_headers=not settings.BEHIND_PROXY,
        ident="Lienbook",
    )
    for each in sockets.values():  # A name such as localhost may have several addresses.
        if isinstance(each, server.BaseWSGIServer):
            each.channel_class = _Channel
    return made
