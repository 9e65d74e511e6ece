"""Where the program's own files, and the user's stores, are."""

import os
from pathlib import Path

_PACKAGE = Path(__file__).parent
# A wheel carries these inside the package; a checkout has them at its root.
_ROOT = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent
ASSETS = _ROOT / "assets"
DOCS = _ROOT / "docs"


def home() -> Path:
    """Holds the demo, and the stores that are created in the browser."""
    data = os.environ.get("XDG_DATA_HOME") or os.environ.get("LOCALAPPDATA") or Path.home() / ".local" / "share"
    return Path(os.environ.get("BIDSCOPE_HOME") or Path(data) / "bidscope")
