"""Listening on a port, and stopping cleanly."""

import asyncio
import errno
import socket
from collections.abc import Callable
from ipaddress import ip_address

import uvicorn

from geo_hyperstar.errors import GeoHyperstarError, notices
from geo_hyperstar.files import system_reason
from geo_hyperstar.server.app import create_app
from geo_hyperstar.server.service import Service

_LAST_WORDS_S = 2  # how long a stopping server lets replies go out


def listen(host: str, port: int) -> socket.socket:
    """Return a listening socket, or say why there can be none."""
    try:
        found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
    except (OSError, UnicodeError):
        raise GeoHyperstarError(
            f"--host {host!r} is no address or name of this machine. Leave it out for 127.0.0.1."
        ) from None
    family, *_, address = min(found, key=lambda each: each[0] != socket.AF_INET)
    try:
        listener = socket.create_server(address, family=family)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise GeoHyperstarError(
                f"Port {port} is in use. Stop the program that has it, or give another --port;"
                " 0 takes any free one."
            ) from None
        raise GeoHyperstarError(
            f"Cannot listen on {host}, port {port}: {system_reason(error)}."
        ) from None
    # Connections inherit this. Without it, each reply's body waits 40 ms behind its headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


class HttpServer(uvicorn.Server):
    """Serves one map on a listening socket."""

    def __init__(
        self, service: Service, listener: socket.socket, host: str, on_ready: Callable[[str], None]
    ) -> None:
        bound, port = listener.getsockname()[:2]
        address = ip_address(bound)
        if not address.is_loopback:
            notices.warning(
                f"Warning: listening on {bound}, with no login and no encryption. Anyone who can"
                f" reach port {port} of this machine can use the map and the profile."
            )
        if address.is_unspecified:
            bound = "127.0.0.1" if address.version == 4 else "::1"
        self.url = f"http://{bound if address.version == 4 else f'[{bound}]'}:{port}"
        self._lanes, self._listener, self._on_ready = service.lanes, listener, on_ready
        config = uvicorn.Config(
            create_app(service, host, is_public=not address.is_loopback),
            http="h11",
            ws="none",
            lifespan="off",
            log_config=None,
            log_level="error",
            access_log=False,
            proxy_headers=False,
            server_header=False,
        )
        super().__init__(config)

    def run_until_stopped(self) -> None:
        """Serve until Ctrl-C, or until `should_exit` is set."""
        try:
            self.run([self._listener])
        except KeyboardInterrupt:  # Uvicorn raises it again, once it has stopped
            pass
        finally:
            self._lanes.close()

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        """Start to answer, and say so."""
        await super().startup(sockets)
        self._on_ready(self.url)

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        """Stop without waiting for long work, or for a client that has stalled."""
        self._lanes.stop()
        asyncio.get_running_loop().call_later(_LAST_WORDS_S, self._hang_up)
        await super().shutdown(sockets)

    def _hang_up(self) -> None:
        for connection in list(self.server_state.connections):
            connection.transport.abort()
