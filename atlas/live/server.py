"""Listens on loopback until the program is interrupted."""

import errno
import secrets
import socket
import threading
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import uvicorn

from atlas.live.folder import Folder
from atlas.live.guards import Guarded
from atlas.live.routes import application
from atlas.live.session import Session
from atlas.plant.errors import InputError, InputWarning
from atlas.runtime.interrupts import finally_or_on_interrupt, saying_on_interrupt

LOOPBACK = "127.0.0.1"
USUAL_PORT = 8642  # a browser keeps unsaved edits by the port, so the same one finds them again


def _listener(port: int | None) -> socket.socket:
    try:
        return socket.create_server((LOOPBACK, USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return _listener(0)
        why = "is taken by another program" if error.errno == errno.EADDRINUSE else f"cannot be used ({error.strerror})"
        raise InputError(f"--port: {port} {why}; give another, or leave the option out") from None


def serve(plant: Path | None, port: int | None, jobs: int | None, announce: Callable[[str], None]) -> None:
    """Serves the current folder's plants. `announce` gets the page's address once it answers."""
    warnings.simplefilter("ignore", InputWarning)  # the page shows them
    folder = Folder()
    first = folder.name_of(plant) if plant else None
    if first:
        folder.open(first)
    with _listener(port) as listener:
        # Or the end of an answer waits 40 ms for the acknowledgement of its head.
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        port, token, session = listener.getsockname()[1], secrets.token_urlsafe(24), Session(folder, jobs)
        app = Guarded(application(session, first, token), port, token)
        server = uvicorn.Server(uvicorn.Config(app, log_level="error", lifespan="off", ws="none", proxy_headers=False))
        # In the main thread, uvicorn would take Ctrl-C for itself and wait for every request.
        thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
        with finally_or_on_interrupt(session.kill), saying_on_interrupt(lambda: "Unsaved edits stay in the browser."):
            thread.start()
            session.workers.warm_up()
            announce(f"http://{LOOPBACK}:{port}/{token}/")
            while thread.is_alive():
                time.sleep(0.2)
