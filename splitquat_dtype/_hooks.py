"""Two import hooks: one registers the array with numba, and one finds modules for old pickles."""

from __future__ import annotations

import importlib.util
import logging
import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, SourceFileLoader
from types import ModuleType

from ._imports import load

_PACKAGE = __name__.partition(".")[0]
# A pickled lazy array names the functions of its graph by the modules that held them then.
_MOVED = {f"{_PACKAGE}._dask": f"{_PACKAGE}.dask"} | {
    f"{_PACKAGE}._dask.{name}": f"{_PACKAGE}.dask._{name}" for name in ("array", "blocks", "tall")
}


def install() -> None:
    """Put the finder first on the import path, in place of one from an earlier import.

    An entry point is not enough for numba, which reads them once, and only if pip wrote one.
    """
    for finder in [each for each in sys.meta_path if type(each).__module__ == __name__]:
        sys.meta_path.remove(finder)
    sys.meta_path.insert(0, _Finder())
    if sys.modules.get("numba"):
        _register_with_numba()


def _register_with_numba() -> None:
    """Register the array's types. A failure must not break an import made for other work."""
    if _PACKAGE not in sys.modules:  # it was unloaded, and its next import will register it
        return
    try:
        load(f"{_PACKAGE}._numba").init()
    except Exception as error:
        # Not `warnings.warn`, which a filter can turn into an exception.
        logging.getLogger(_PACKAGE).warning("split quaternions will fail under @njit: %r", error)


class _Finder:
    """Finds the moved modules, and gives numba a loader that registers the array after it."""

    _is_searching = False  # Python calls finders under its import lock, so one flag serves

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name in _MOVED:
            return ModuleSpec(name, _Alias(name, __file__), is_package=True)
        if name != "numba" or name in sys.modules or self._is_searching:
            return None
        # Python's own search knows every kind of finder. It comes back here, and is passed on.
        self._is_searching = True
        try:
            spec = importlib.util.find_spec(name)
        finally:
            self._is_searching = False
        if spec and type(spec.loader) is SourceFileLoader:
            spec.loader = _NumbaLoader(name, spec.loader.path)
        return spec


class _NumbaLoader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        _register_with_numba()


class _Alias(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = load(_MOVED[self.name]).__getattribute__
