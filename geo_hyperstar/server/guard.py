"""What is checked before a request reaches any route."""

import asyncio
import re
import socket
from ipaddress import ip_address

from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import ClientDisconnect, Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from geo_hyperstar.server import limits
from geo_hyperstar.server.replies import RefusalError

_HOST = re.compile(r"(?:\[(?P<address>[0-9a-f:.]+)\]|(?P<name>[\w.-]+?)\.?)(?::[0-9]{1,5})?")
_HEADERS = {
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Referrer-Policy": "same-origin",
}


class Guard:
    """Refuses other sites' requests and oversized ones.

    A page elsewhere can reach a local server by pointing its own name at it, so only our own
    names are answered. It cannot do that with a bare address.
    """

    def __init__(self, app: ASGIApp, host: str, *, is_public: bool) -> None:
        self._app, self._is_public = app, is_public
        self._names = {"localhost", host.lower()}
        if is_public:
            self._names.add(socket.gethostname().lower())

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Pass a request on with its whole body, or refuse it."""

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        try:
            self._check_sender(Headers(scope=scope))
            if len(scope["raw_path"]) + len(scope["query_string"]) > limits.URL_BYTES:
                raise RefusalError("TooBig", f"A URL may have {limits.URL_BYTES:,} bytes.", 414)
            unread = [{"type": "http.request", "body": await _body(Request(scope, receive))}]
        except RefusalError as refusal:
            await refusal.response()(scope, receive, send_with_headers)
            return
        except ClientDisconnect:
            return

        async def receive_again() -> Message:
            return unread.pop() if unread else await receive()

        await self._app(scope, receive_again, send_with_headers)

    def _check_sender(self, headers: Headers) -> None:
        host = headers.get("host", "").lower()
        if not self._is_ours(host):
            raise RefusalError(
                "ForeignHost",
                f"This server does not answer to the name {host!r}. Use the address that it"
                " printed, or start it with that name as --host.",
            )
        origin = headers.get("origin", f"http://{host}").lower()
        # A link from another site may open the page. Its scripts and images may ask nothing.
        is_embedded = headers.get("sec-fetch-site") == "cross-site" and (
            headers.get("sec-fetch-dest") != "document"
        )
        if origin.partition("://")[2] != host or is_embedded:
            raise RefusalError("ForeignOrigin", "Pages of other sites cannot use this server.", 403)

    def _is_ours(self, host: str) -> bool:
        if (found := _HOST.fullmatch(host)) is None:
            return False
        name = found["address"] or found["name"]
        try:
            return name in self._names or ip_address(name).is_loopback or self._is_public
        except ValueError:
            return False


async def _body(request: Request) -> bytes:
    too_big = RefusalError("TooBig", f"A body may have {limits.BODY_BYTES:,} bytes.", 413)
    if float(request.headers.get("content-length", "0").partition(",")[0]) > limits.BODY_BYTES:
        raise too_big
    body = bytearray()
    try:
        async with asyncio.timeout(limits.UPLOAD_S):
            async for chunk in request.stream():
                body += chunk
                if len(body) > limits.BODY_BYTES:
                    raise too_big
    except TimeoutError:
        message = f"A body must arrive within {limits.UPLOAD_S} s."
        raise RefusalError("TooSlow", message, 408) from None
    return bytes(body)
