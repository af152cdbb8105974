"""Replaces a file only once its successor is complete."""

from __future__ import annotations

import contextlib
import errno
import functools
import os
import stat
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import IO

# With these a file system says that it has no fsync. Any other error means that data was lost.
_UNSUPPORTED = (
    errno.EINVAL,
    errno.ENOSYS,
    errno.ENOTSUP,
    errno.EOPNOTSUPP,
    errno.EPERM,
    errno.EACCES,
)
_NEW_FILES_MODE = 0o666  # as `open` has it; the umask narrows it


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """Write beside the target, and move into place only what is complete."""
    target = Path(os.path.realpath(path))  # through a link, not over it
    _check_folder(path, target)
    draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        old_mode = _mode_if_writable(target)
        # Created with the old mode, a private file stays private even where chmod is refused.
        opener = functools.partial(os.open, mode=_NEW_FILES_MODE if old_mode is None else old_mode)
        with open(draft, "xb", opener=opener) as file:
            if old_mode is not None:
                with contextlib.suppress(OSError):  # as on network shares
                    os.chmod(draft, old_mode)
            yield file
            _write_through(file)
        draft.replace(target)
    except OSError as error:  # The draft's name means nothing to the caller.
        if error.errno is None:
            raise OSError(f"cannot save {path}: {error}") from error
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def _check_folder(path: Path, target: Path) -> None:
    if target.parent.is_dir():
        return
    problem = f"the folder {path.parent} does not exist"
    if any(each.is_symlink() and not each.exists() for each in (path, *path.parents)):
        problem = f"a link leads to {target}, and the folder {target.parent} does not exist"
    raise FileNotFoundError(f"cannot save {path}: {problem}")


def _mode_if_writable(target: Path) -> int | None:
    """Return the permissions of the file, or None if there is none. Raise if it is read-only."""
    try:
        mode = stat.S_IMODE(target.stat().st_mode)
    except FileNotFoundError:
        return None
    target.open("ab").close()  # A rename would get round the protection.
    return mode


def _write_through(file: IO[bytes]) -> None:
    file.flush()
    try:
        os.fsync(file.fileno())
    except OSError as error:
        if error.errno not in _UNSUPPORTED:
            raise
