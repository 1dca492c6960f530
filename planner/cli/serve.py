"""The command that opens lotcycle in a browser."""

import sys
import threading
import webbrowser
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

PORT = 8765


def serve(
    workspace: Annotated[
        Path | None,
        Argument(
            metavar="[PLANT.lotcycle]", help="The plant is kept in this file.", readable=False
        ),
    ] = None,
    port: Annotated[
        int, Option(metavar="N", min=0, max=65535, help="0 takes any that is free.")
    ] = PORT,
    browser: Annotated[bool, Option(help="Open the page, if this is run in a terminal.")] = True,
) -> None:
    """Plan in your browser: drop in a workbook, and get the plan. Nothing leaves this computer."""
    from lotcycle.web import server

    def ready(address: str) -> None:
        kept = f"The plant is kept in {workspace}." if workspace else "Nothing is kept after that."
        print(f"lotcycle is at {address}\nPress Ctrl-C to end it. {kept}", flush=True)
        if browser and sys.stdout.isatty():
            # Some browsers return only once they are closed.
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()

    server.serve(port, ready, workspace)
