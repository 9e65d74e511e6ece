"""TOML as people save it: profiles, settings and scenarios all come through here."""

import codecs
import tomllib
from pathlib import Path
from typing import Any

from analytics.errors import InputError
from analytics.messages import message


def parse_toml(content: bytes, name: str) -> dict[str, Any]:
    is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if is_utf16 else "utf-8-sig")
        return tomllib.loads(text)
    except UnicodeDecodeError as error:
        line = content[: error.start].count(b"\n") + 1
        raise InputError(
            message("{file}, line {line}: not UTF-8 text; save the file as UTF-8", file=name, line=line)
        ) from error
    except tomllib.TOMLDecodeError as error:
        raise InputError(message("{file}: not valid TOML: {detail}", file=name, detail=str(error))) from error


def read_toml(path: str | Path) -> dict[str, Any]:
    try:
        return parse_toml(Path(path).read_bytes(), str(path))
    except OSError as error:
        raise InputError(message("{file}: {cause}", file=str(path), cause=error.strerror)) from error
