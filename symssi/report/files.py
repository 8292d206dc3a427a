"""Output files. One is checked before the work starts, and appears whole or not at all."""

import io
import os
from collections.abc import Collection
from pathlib import Path
from typing import Any

from symssi.errors import InputError

PLOTS, REPORTS = (".png", ".svg", ".pdf"), (".tex", ".html", ".md")


def checked_path(option: str, given: str | Path | None, suffixes: Collection[str]) -> Path | None:
    if given is None:
        return None
    path = Path(given)
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{option} {path}: the name must end in one of {', '.join(suffixes)}")
    if os.path.isdir(path) or not os.path.isdir(path.parent):
        cause = "it is a folder" if os.path.isdir(path) else f"the folder {path.parent} does not exist"
        raise InputError(f"{option} {path}: {cause}; choose another name")
    return path


def write_whole(path: Path, content: bytes) -> None:
    draft = path.with_name(f".symssi-{os.getpid()}.part")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    except OSError as error:
        if os.path.exists(draft):
            draft.unlink()
        raise InputError(f"{path}: cannot write it: {error.strerror}") from None


def picture_bytes(figure: Any, kind: str) -> bytes:
    """With no date and no random name inside, so that the same plot is the same file."""
    import warnings

    import matplotlib

    buffer = io.BytesIO()
    with matplotlib.rc_context({"svg.hashsalt": "symssi"}), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # about letters that the font lacks
        figure.savefig(
            buffer, format=kind, dpi=130, metadata={"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind)
        )
    return buffer.getvalue()
