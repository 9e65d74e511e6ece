"""TOML as people save it: profiles, settings and scenarios all come through here."""

import codecs
import tomllib
from pathlib import Path
from typing import Any

from analytics.errors import InputError


def parse_toml(content: bytes, name: str) -> dict[str, Any]:
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if wide else "utf-8-sig")
        return tomllib.loads(text)
    except UnicodeDecodeError as error:
        line = content[: error.start].count(b"\n") + 1
        raise InputError(f"{name}, line {line}: not UTF-8 text; save the file as UTF-8") from error
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{name}: not valid TOML: {error}") from error


def read_toml(path: str | Path) -> dict[str, Any]:
    try:
        return parse_toml(Path(path).read_bytes(), str(path))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
