"""Starting the dashboard's server."""

import json
import os
import socket
import threading
from importlib import import_module
from pathlib import Path

import planner
from planner.errors import InputError
from planner.paths import APP_FOLDER
from planner.study.keys import parse_assignments

ADDRESS = "127.0.0.1"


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

    # Loaded while the browser opens, so that the first page need not wait for it.
    preload = threading.Timer(0.3, import_module, ["planner.ui.pages.plan_page"])
    preload.daemon = True
    preload.start()
    # The address is in .streamlit/config.toml too; given here, no setting in the environment can widen it.
    flags = ["--server.address", ADDRESS, *(["--server.port", str(port)] if port else [])]
    flags += ["--server.headless", "true"] if no_browser else []
    cli.main(["run", str(APP_FOLDER / "dashboard.py"), *flags], prog_name="streamlit")


def _is_taken(port: int) -> bool:
    with socket.socket() as probe:
        if os.name != "nt":
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((ADDRESS, port))
        except OSError:
            return True
    return False
