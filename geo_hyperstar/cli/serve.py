"""The `serve` command."""

import gc
import sys
import threading
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from geo_hyperstar.cli.command import option
from geo_hyperstar.cli.map_options import MapOptions
from geo_hyperstar.cli.options import (
    RouterOptions,
)
from geo_hyperstar.errors import notices, whole_number


def serve(
    *,
    host: Annotated[
        str, option("ADDRESS", "Where to listen. Any other lets other machines in, with no login.")
    ] = "127.0.0.1",
    port: Annotated[int, option("NUMBER", "The port; 0 takes any free one.")] = 8000,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Do not open the page in a browser.")
    ] = False,
    roads: RouterOptions,
    source: MapOptions,
) -> None:
    """Serve a map, by default the bundled city, to a browser and to other programs."""
    from geo_hyperstar.server.running import HttpServer, listen
    from geo_hyperstar.server.service import Service
    from geo_hyperstar.server.warm_up import warm_up

    def announce(url: str) -> None:
        print(f"Ready at {url}", flush=True)
        notices.info("Press Ctrl-C to stop.")
        if not no_browser and sys.stdout is not None and sys.stdout.isatty():
            import webbrowser

            # Some browsers return only when they are closed.
            threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()

    if source.file is None and source.place is None and source.bbox is None:
        source = replace(source, file=Path("sample"))
    # The port comes first, since a large map may take minutes.
    with listen(host, whole_number(port, "--port", 0, 65535)) as listener:
        service = Service(roads.router(source.network()))
        notices.info("Preparing the searches.")
        warm_up(service)
        _settle_in()
        HttpServer(service, listener, host, announce).run_until_stopped()
    notices.info("Stopped.")


def _settle_in() -> None:
    """Tune Python for a long life with many threads, where other commands are brief."""
    gc.collect()
    gc.freeze()  # so that collecting each request's cycles promptly costs little
    gc.set_threshold(2000)
    sys.setswitchinterval(0.001)  # a trip waits this long for a busy thread, after each search
