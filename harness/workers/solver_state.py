"""What a user's solver keeps between calls, so that each timed run can start cold.

A warm start or a cached factor may live in an attribute, a closure, a default argument or a global.
All that can be reached from the solver through the user's own code is recorded once it is loaded,
and is put back in place before a run. The objects of installed libraries are not looked into.
"""

import sys
from collections import deque
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from types import CellType, FunctionType, MethodType, ModuleType, SimpleNamespace
from typing import Any

import numpy as np

from ...solvers import without_parameters

_ABSENT = object()
_MOST_OBJECTS = 100_000


def _is_users(module_name: str | None) -> bool:
    """A module that was pickled by value has no file, and neither has a notebook."""
    top = (module_name or "").partition(".")[0]
    if top == "posipoly" or top in sys.stdlib_module_names:
        return False
    file = getattr(sys.modules.get(module_name or ""), "__file__", None) or ""
    return "site-packages" not in file and "dist-packages" not in file


def _says_nothing_of_a_problem(value: Any) -> bool:
    """Flags, counters, imports and compiled code. Keeping these is no warm start."""
    plain = value is None or isinstance(value, bool | int | str | ModuleType)
    return plain or callable(value) or value is _ABSENT


class SolverState:
    def __init__(self, solver: Callable[..., Any]) -> None:
        inner = without_parameters(solver)
        self._package = (getattr(inner, "__module__", None) or "").partition(".")[0]
        self._saved: list[tuple[Any, Any]] = []  # each holder of values, with what it held
        seen, waiting = {}, deque([solver])
        while waiting and len(seen) < _MOST_OBJECTS:
            value = waiting.popleft()
            if id(value) not in seen and not isinstance(value, int | float | str):
                seen[id(value)] = value
                waiting.extend(self._record(value))

    def _owns(self, module_name: str | None) -> bool:
        """The solver's own package counts, even if it is installed."""
        top = (module_name or "").partition(".")[0]
        installed = top == self._package and top not in ("posipoly", *sys.stdlib_module_names)
        return installed or _is_users(module_name)

    def _record(self, value: Any) -> Iterable[Any]:
        """Note what it holds, and return what can be reached from it."""
        if isinstance(value, np.ndarray):
            if value.flags.writeable and value.dtype.kind != "O":
                self._saved.append((value, value.copy()))
            return ()
        if isinstance(value, partial):
            return value.func, value.args, value.keywords
        if isinstance(value, MethodType):
            return value.__self__, value.__func__
        if isinstance(value, FunctionType):
            outer = [value.__closure__, value.__defaults__, value.__kwdefaults__, vars(value)]
            return [*outer, value.__globals__] if self._owns(value.__module__) else outer[:1]
        if isinstance(value, ModuleType):
            return [vars(value)] if self._owns(value.__name__) else ()
        if isinstance(value, tuple):
            return value
        kind = value if isinstance(value, type) else type(value)
        if isinstance(value, dict | list | set | deque | CellType | SimpleNamespace):
            reached = []
        elif self._owns(kind.__module__):
            reached = list(kind.__mro__)
        else:
            return ()
        self._saved.append((value, held := _contents(value)))
        return [*reached, *held.values()]

    def restore(self) -> bool:
        """Put everything back if the solver has kept data, and say whether it had."""
        if not any(_has_new_data(holder, held) for holder, held in self._saved):
            return False
        for holder, held in self._saved:
            _put_back(holder, held)
        return True


def _contents(holder: Any) -> dict[Any, Any]:
    if isinstance(holder, list | set | deque):
        return dict(enumerate(holder))
    if isinstance(holder, CellType):
        with suppress(ValueError):  # it may be empty
            return {"cell_contents": holder.cell_contents}
        return {}
    if isinstance(holder, dict):
        entries = holder
    else:
        slots = getattr(type(holder), "__slots__", ())
        entries = {name: getattr(holder, name) for name in slots if hasattr(holder, name)}
        entries |= getattr(holder, "__dict__", {})
    special = ("__builtins__", "__warningregistry__", "__loader__", "__spec__", "__weakref__")
    return {k: v for k, v in entries.items() if not (isinstance(k, str) and k in special)}


def _has_new_data(holder: Any, held: Any) -> bool:
    if isinstance(holder, np.ndarray):
        return holder.tobytes() != held.tobytes()
    now = _contents(holder)
    if isinstance(holder, list | set | deque):  # here whole numbers may be an active set
        return len(now) != len(held) or any(now[k] is not held[k] for k in now)
    changed = (value for key, value in now.items() if value is not held.get(key, _ABSENT))
    return not all(map(_says_nothing_of_a_problem, changed))


def _put_back(holder: Any, held: Any) -> None:
    if isinstance(holder, np.ndarray):
        holder[...] = held
    elif isinstance(holder, list | set | deque):
        holder.clear()
        (holder.update if isinstance(holder, set) else holder.extend)(held.values())
    else:
        now, is_dict = _contents(holder), isinstance(holder, dict)
        for key in now.keys() - held.keys():
            holder.pop(key) if is_dict else delattr(holder, key)
        for key, value in held.items():
            if now.get(key, _ABSENT) is not value:
                holder.update({key: value}) if is_dict else setattr(holder, key, value)
