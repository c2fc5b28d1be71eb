"""What the page says when something goes wrong."""

import traceback

from atlas.live.workers import DIED
from atlas.plant.errors import InputError


def explained(error: Exception) -> str:
    """The message for an error. A fault of the program itself also goes to the terminal, with its trace."""
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, ChildProcessError | MemoryError):
        return DIED
    if isinstance(error, OSError):
        name = error.filename2 or error.filename
        return f"{name}: {error.strerror}" if name else str(error)
    traceback.print_exception(error)
    return (
        f"The program failed ({type(error).__name__}). Your edits are kept. "
        "Please report this, with the plant's file and the lines in the terminal."
    )
