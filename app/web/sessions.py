"""Who is signed in. A cookie holds a random token and the store only its hash, so no copy of it can make one."""

import contextlib
import hashlib
import json
import os
import secrets
import time
from pathlib import Path

from analytics.basics import StoreError
from analytics.upkeep import keep_owner
from app.web.users import Account

LIFETIME = 12 * 3600  # seconds


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()


class Sessions:
    def __init__(self, store: Path) -> None:
        self._folder = store / ".sessions"

    def start(self, name: str, account: Account) -> str:
        """The token for the user's cookie."""
        token = secrets.token_urlsafe(32)
        file = self._folder / _digest(token)
        try:
            self._folder.mkdir(mode=0o700, exist_ok=True)
            keep_owner(self._folder)
            self._end_older_than(LIFETIME)
            file.touch(mode=0o600)
            session = {"name": name, "ends": time.time() + LIFETIME, "seal": self._seal(file, account)}
            file.write_text(json.dumps(session), encoding="utf-8")
        except OSError as error:
            raise StoreError(f"{self._folder}: cannot be written: {error.strerror}") from error
        return token

    def name_of(self, token: str, accounts: dict[str, Account]) -> str | None:
        file = self._folder / _digest(token)
        try:
            session = json.loads(file.read_text(encoding="utf-8"))
            name = session["name"]
            is_valid = time.time() < session["ends"] and session["seal"] == self._seal(file, accounts[name])
        except (OSError, ValueError, KeyError, TypeError):
            return None
        return name if is_valid else None

    def end(self, token: str) -> None:
        (self._folder / _digest(token)).unlink(missing_ok=True)

    def end_all(self) -> None:
        for file in self._folder.glob("*"):
            file.unlink(missing_ok=True)

    def _end_older_than(self, seconds: float) -> None:
        for file in self._folder.glob("*"):
            with contextlib.suppress(FileNotFoundError):
                if time.time() - file.stat().st_mtime > seconds:
                    file.unlink()

    @staticmethod
    def _seal(file: Path, account: Account) -> str:
        """Ties a session to this very file and to the password: a copy of the store, or a new password, voids it."""
        return _digest(f"{os.path.normcase(file.resolve())}|{file.stat().st_ino}|{account['hash']}")
