"""How readers and writers complain: with a line, the option to give, or the size limit."""

from typing import Any

from biregcycles.errors import FormatError

MAX_BYTES = 2**31
"""The largest file, and the largest thing that an archive may unpack to."""


class Fault(FormatError):
    """What is wrong, and on which line. `load` adds the file's name."""

    def __init__(self, message: str, line: Any = None) -> None:
        super().__init__(message)
        self.line = None if line is None else int(line)


def option(name: str, value: str = "...") -> str:
    """How to give an option, both on the command line and in Python."""
    quoted = value if value == "..." or name in ("lift", "length") else f'"{value}"'
    return f"--{name} {value} ({name}={quoted} in Python)"


def require_bytes(size: int, what: str) -> None:
    if size > MAX_BYTES:
        raise Fault(f"{what} is larger than the limit of {MAX_BYTES:,} bytes")
