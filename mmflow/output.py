"""Output files that are written whole or not at all."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from mmflow.errors import InputError

StrPath = str | os.PathLike[str]


def check_writable(path: StrPath) -> None:
    """Raise `InputError` now if ``path`` cannot be written, so that no long solve is wasted."""
    with _draft_beside(path):
        pass


@contextmanager
def replacing(path: StrPath) -> Iterator[Path]:
    """Yield the path of a draft. It replaces ``path`` only if the block succeeds."""
    with _draft_beside(path) as (draft, target):
        yield draft
        if _is_stream(target):
            target.write_bytes(draft.read_bytes())
            return
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)


def write_text(path: StrPath, text: str) -> None:
    """Write ``text`` as UTF-8, whole or not at all."""
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8", errors="backslashreplace", newline="")


def _is_stream(path: Path) -> bool:
    """Devices and pipes take bytes, and must not be replaced by a file."""
    return path.exists() and not path.is_file() and not path.is_dir()


@contextmanager
def _draft_beside(path: StrPath) -> Iterator[tuple[Path, Path]]:
    try:
        stream = _is_stream(Path(path))
        target = Path(path) if stream else Path(os.path.realpath(path))
        if target.is_dir():
            raise InputError(f"Cannot write {path}: it is a folder. Give a file name.")
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError(f"Cannot write {path}: the file is read-only.")
        folder = Path(tempfile.gettempdir()) if stream else target.parent
        draft = folder / f".mmflow-{os.urandom(8).hex()}.tmp"
        try:
            draft.touch(0o600 if stream or target.exists() else 0o666, exist_ok=False)
            yield draft, target
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from error
