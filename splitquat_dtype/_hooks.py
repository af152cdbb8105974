"""Two import hooks: one registers the array with numba, and one finds modules for old pickles."""

from __future__ import annotations

import sys
import warnings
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
    """An entry point is not enough for numba, which reads them once, and only if pip wrote one."""
    sys.meta_path.insert(0, _Finder())
    if sys.modules.get("numba"):
        _register_with_numba()


def _register_with_numba() -> None:
    try:
        load(f"{_PACKAGE}._numba").init()
    except Exception as error:  # this must not break an ``import numba`` made for other work
        warnings.warn(f"split quaternions will not work under @njit: {error!r}", stacklevel=2)


class _Finder:
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name in _MOVED:
            return ModuleSpec(name, _Alias(name, __file__), is_package=True)
        if name != "numba":
            return None
        others = [finder for finder in sys.meta_path if not isinstance(finder, _Finder)]
        spec = next(filter(None, (finder.find_spec(name, path, target) for finder in others)), None)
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
