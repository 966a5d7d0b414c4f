"""Starting the dashboard's server."""

import gc
import json
import os
import socket
import sys
import threading
from pathlib import Path

import planner
from planner.compiling import COMPILING
from planner.errors import InputError
from planner.importing.collector import collector_paused
from planner.paths import APP_FOLDER
from planner.study.keys import parse_assignments

ADDRESS = "127.0.0.1"
SWITCH_INTERVAL_S = 0.001
CHUNK_BYTES = 2**22
SECONDS_BETWEEN_BATCHES = 0.06


def serve(study: str | None, assignments: list[str], port: int | None, no_browser: bool, no_cache: bool) -> None:
    if study or assignments:
        source = str(Path(study).resolve()) if study and Path(study).exists() else study or "urban94"
        planner.load_study(source, parse_assignments(assignments))  # a bad study is refused here, not in the browser
        os.environ["CABLE_PLANNER_START"] = json.dumps({"source": source, "set": assignments})
    if no_cache:
        os.environ["CABLE_PLANNER_NO_CACHE"] = "1"
    if port and _is_taken(port):
        raise InputError.of("--port", f"{port} is in use. Choose another, or leave the option out.")
    from streamlit.web import cli

    _tune_for_speed()
    # The address is in .streamlit/config.toml too; given here, no setting in the environment can widen it.
    flags = ["--server.address", ADDRESS, *(["--server.port", str(port)] if port else [])]
    flags += ["--server.headless", "true"] if no_browser else []
    cli.main(["run", str(APP_FOLDER / "dashboard.py"), *flags], prog_name="streamlit")


def _tune_for_speed() -> None:
    from starlette.responses import FileResponse
    from streamlit.components.v2 import manifest_scanner
    from streamlit.runtime import runtime

    # We use no components, and the search for them reads the metadata of every installed package.
    manifest_scanner.scan_component_manifests = list  # type: ignore[assignment]
    # While a thread imports or plans, each message and each chunk of a file waits several turns for the interpreter.
    sys.setswitchinterval(SWITCH_INTERVAL_S)
    FileResponse.chunk_size = CHUNK_BYTES
    # The browser goes over the whole page for each batch of messages, so a few large batches reach the screen sooner.
    runtime.MESSAGE_FLUSH_INTERVAL_SECS = SECONDS_BETWEEN_BATCHES  # type: ignore[misc]
    COMPILING.runs_python_meanwhile = True
    preload = threading.Timer(0.3, _preload)  # while the browser opens
    preload.daemon = True
    preload.start()


def _preload() -> None:
    from planner.ui.starting import import_the_planner

    with collector_paused():
        import_the_planner()
        gc.freeze()  # The modules live to the end, and each look at them all would take a tenth of a second.


def _is_taken(port: int) -> bool:
    with socket.socket() as probe:
        if os.name != "nt":
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((ADDRESS, port))
        except OSError:
            return True
    return False
