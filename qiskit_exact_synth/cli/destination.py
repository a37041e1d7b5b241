"""Where the output goes. A file is replaced in one step, and only by a finished result."""

from __future__ import annotations

import os
import shutil
import sys
import uuid
from pathlib import Path

from qiskit_exact_synth.errors import InvalidOperatorError

_SUFFIXES = {".qasm": "qasm2", ".qasm2": "qasm2", ".qasm3": "qasm3", ".json": "json"}


def format_of(path: Path | None) -> str:
    """The format that a file's suffix suggests."""
    return "text" if path is None else _SUFFIXES.get(path.suffix.lower(), "text")


def check_writable(path: Path) -> None:
    """Refuse, before any search, a file that could not be written after it."""
    folder = path.resolve().parent
    if path.is_dir():
        cause = "it is a folder"
    elif path.exists() and not os.access(path, os.W_OK):
        cause = "it is read-only"
    elif _is_device(path):
        return
    elif not folder.is_dir():
        cause = "its folder does not exist"
    elif not os.access(folder, os.W_OK):
        cause = "its folder is read-only"
    else:
        return
    raise InvalidOperatorError(f"Cannot write {str(path)!r}: {cause}. Choose another --output.")


def write_file(path: Path, text: str) -> None:
    """Write beside the file, then move into its place. A link keeps pointing to it."""
    if _is_device(path):
        path.write_text(text, encoding="utf-8")
        return
    path = path.resolve()
    draft = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        with draft.open("x", encoding="utf-8") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def write_standard_output(text: str) -> None:
    """Print the text, in UTF-8 if the stream's own encoding has no box-drawing characters."""
    try:
        sys.stdout.write(text)
    except UnicodeEncodeError:
        sys.stdout.buffer.write(text.encode())
    sys.stdout.flush()


def _is_device(path: Path) -> bool:
    return path.exists() and not path.is_file()
