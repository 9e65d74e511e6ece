"""How names of firms and units are compared, and hidden."""

import hmac
import re
import unicodedata
from base64 import b32encode
from dataclasses import dataclass
from functools import lru_cache

_PSEUDONYM = re.compile(r"(Firm|Unit) [A-Z2-7]{3}-[A-Z2-7]{3,4}")


@lru_cache(maxsize=65536)
def name_key(name: str) -> str:
    """A name without case, accents, spacing or punctuation.

    >>> name_key("Énergie  S.p.A.")
    'energiespa'
    """
    letters = "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name).casefold()))
    return letters or name


@lru_cache(maxsize=65536)
def unit_key(code: str) -> str:
    """Unit codes keep their punctuation: UP_1_11 and UP_11_1 are two plants."""
    return code.strip().upper()


@lru_cache(maxsize=65536)
def _pseudonym(secret: str, kind: str, key: str, length: int) -> str:
    code = b32encode(hmac.digest(secret.encode(), f"{kind}:{key}".encode(), "sha256")).decode()
    return f"{kind} {code[:3]}-{code[3:length]}"


@dataclass(frozen=True)
class Alias:
    """Names as they are shown. With a secret they become pseudonyms, the same on every day."""

    secret: str | None = None

    def firm(self, name: str) -> str:
        if self.secret is None or _PSEUDONYM.fullmatch(name):
            return name
        return _pseudonym(self.secret, "Firm", name_key(name), 6)

    def unit(self, code: str) -> str:
        if self.secret is None or _PSEUDONYM.fullmatch(code):
            return code
        return _pseudonym(self.secret, "Unit", unit_key(code), 7)
