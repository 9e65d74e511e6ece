"""What the threads of a process share: recent values, and locks by name."""

import threading
from collections import OrderedDict
from collections.abc import Hashable
from typing import Generic, TypeVar
from weakref import WeakValueDictionary

Value = TypeVar("Value")


class Recent(Generic[Value]):
    """Keeps the values last used, up to a total size."""

    def __init__(self, capacity: int) -> None:
        self._capacity, self._size = capacity, 0
        self._items: OrderedDict[Hashable, tuple[Value, int]] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: Hashable) -> Value | None:
        with self._lock:
            if key not in self._items:
                return None
            self._items.move_to_end(key)
            value, _ = self._items[key]
            return value

    def put(self, key: Hashable, value: Value, size: int = 1) -> None:
        if size > self._capacity:
            return
        with self._lock:
            _, replaced_size = self._items.pop(key, (None, 0))
            self._items[key] = value, size
            self._size += size - replaced_size
            while self._size > self._capacity:
                _, (_, dropped_size) = self._items.popitem(last=False)
                self._size -= dropped_size


_LOCKS: WeakValueDictionary[Hashable, threading.Lock] = WeakValueDictionary()
_GUARD = threading.Lock()


def lock_for(name: Hashable) -> threading.Lock:
    with _GUARD:
        return _LOCKS.setdefault(name, threading.Lock())
