"""On whose behalf the work at hand is done."""

import contextlib
import getpass
from collections.abc import Iterator
from contextvars import ContextVar
from typing import NamedTuple


class User(NamedTuple):
    name: str
    may_edit: bool
    signed_in: bool = False  # by password, and so able to sign out


_USER: ContextVar[User | None] = ContextVar("user", default=None)


def local_user() -> User:
    """Whoever is at this machine, by the name of their account."""
    try:
        return User(getpass.getuser(), may_edit=True)
    except (KeyError, OSError, ImportError):  # an account with no name, as in some containers
        return User("local", may_edit=True)


def current_user() -> User:
    """In a request, who sent it. In a page's section, which is shared, their role alone."""
    return _USER.get() or local_user()


def is_identified() -> bool:
    """Whether the request at hand has passed the gate."""
    return _USER.get() is not None


@contextlib.contextmanager
def acting_as(user: User) -> Iterator[None]:
    token = _USER.set(user)
    try:
        yield
    finally:
        _USER.reset(token)
