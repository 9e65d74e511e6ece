"""What the threads of a process share: values that were worked out lately, and locks by name."""

import threading
from collections.abc import Callable, Hashable
from typing import Any, TypeVar, cast
from weakref import WeakValueDictionary

import cachetools

Function = TypeVar("Function", bound=Callable[..., Any])


def remembered(
    capacity: int, *, key: Callable[..., Hashable], size: Callable[[Any], int] | None = None
) -> Callable[[Function], Function]:
    """Keep a function's latest results, up to a total size. Whoever asks second waits for the first one's result.

    `key` is given the function's arguments, and must change whenever the result would.
    """
    recent: cachetools.LRUCache[Hashable, Any] = cachetools.LRUCache(capacity, size)
    return cast(Callable[[Function], Function], cachetools.cached(recent, key, condition=threading.Condition()))


_LOCKS: "WeakValueDictionary[Hashable, threading.RLock]" = WeakValueDictionary()
_GUARD = threading.Lock()


def lock_for(name: Hashable) -> "threading.RLock":
    with _GUARD:
        return _LOCKS.setdefault(name, threading.RLock())
