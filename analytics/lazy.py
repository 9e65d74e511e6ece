"""Values that are worked out, and modules that are loaded, when they are first used."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from functools import cached_property as cached
else:

    class cached:
        """Before Python 3.12 the standard one holds a single lock for all the instances of a class, so
        days on different threads would take turns, and could deadlock while waiting for each other."""

        def __init__(self, compute: Callable[[Any], Any]) -> None:
            self._compute, self.__doc__ = compute, compute.__doc__

        def __get__(self, instance: Any, owner: type | None = None) -> Any:
            if instance is None:
                return self
            value = instance.__dict__[self._compute.__name__] = self._compute(instance)
            return value


def on_first_use(module: str, sources: Mapping[str, Sequence[str]]) -> Callable[[str], Any]:
    """A `__getattr__` for a module that passes names on, so that a command loads only what it needs."""
    source_of = {name: source for source, names in sources.items() for name in names}

    def load(name: str) -> Any:
        if name not in source_of:
            raise AttributeError(f"module '{module}' has no attribute '{name}'")
        return getattr(__import__(source_of[name], fromlist=[name]), name)  # as `from source import name`

    return load


__all__ = ["cached", "on_first_use"]
