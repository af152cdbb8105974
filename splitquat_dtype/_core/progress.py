"""The bar behind ``progress=True``."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator

from .._imports import optional


@contextlib.contextmanager
def progress_bar(is_shown: bool, title: str) -> Iterator[Callable[[str], None]]:
    """Gives a function that counts one step, and shows a note beside it."""
    if not is_shown:
        yield lambda note: None
        return
    with optional("tqdm.auto", "progress", "progress=True").tqdm(desc=title, unit="step") as bar:

        def advance(note: str) -> None:
            bar.set_postfix_str(note, refresh=False)
            bar.update()

        yield advance
