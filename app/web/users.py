"""Who may sign in. Kept in the store, as salted scrypt hashes."""

import json
import secrets
from functools import cache
from pathlib import Path
from typing import Any, Literal

from filelock import FileLock
from werkzeug.security import check_password_hash, generate_password_hash

from analytics.errors import InputError, StoreError
from analytics.store.files import replace_file

Role = Literal["viewer", "editor"]
MIN_PASSWORD = 10


@cache
def _decoy_hash() -> str:
    return generate_password_hash(secrets.token_hex())


class Users:
    def __init__(self, store: Path) -> None:
        self._file = store / "users.json"

    def _read(self) -> dict[str, Any]:
        try:
            content = json.loads(self._file.read_text(encoding="utf-8"))
            return {"session_key": str(content["session_key"]), "users": dict(content["users"])}
        except FileNotFoundError:
            return {"session_key": secrets.token_hex(32), "users": {}}
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise StoreError(f"{self._file}: cannot be read ({error})") from error

    @property
    def session_key(self) -> str:
        return self._read()["session_key"]

    def all(self) -> dict[str, dict[str, str]]:
        """Each user's `role`, and `hash` unless a proxy signs them in."""
        return self._read()["users"]

    def verify(self, name: str, password: str) -> bool:
        known = self.all().get(name, {}).get("hash")
        # An unknown name takes as long as a wrong password.
        return check_password_hash(known or _decoy_hash(), password) and known is not None

    def add(self, name: str, role: Role, password: str | None) -> None:
        if not name or name != name.strip() or not name.isprintable():
            raise InputError("a user's name is printable text, with no space at either end")
        if password is not None and len(password) < MIN_PASSWORD:
            raise InputError(f"a password has at least {MIN_PASSWORD} characters")
        self._set(name, {"role": role} | ({} if password is None else {"hash": generate_password_hash(password)}))

    def remove(self, name: str) -> None:
        if name not in self.all():
            raise InputError(f"there is no user '{name}'")
        self._set(name, None)

    def _set(self, name: str, entry: dict[str, str] | None) -> None:
        with FileLock(self._file.with_name(".users.lock")):
            content = self._read()
            content["users"] = {key: value for key, value in {**content["users"], name: entry}.items() if value}

            def write(partial: Path) -> None:
                partial.touch(mode=0o600)
                partial.write_text(json.dumps(content, indent=1), encoding="utf-8")

            replace_file(self._file, write)
