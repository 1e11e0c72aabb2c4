"""Files that are made for one launch."""

import atexit
import shutil
import tempfile
from pathlib import Path


def scratch_file(name: str, text: str) -> Path:
    """Write a file that is removed when the launch ends."""
    folder = tempfile.mkdtemp(prefix="keyscan-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    file = Path(folder, name)
    file.write_text(text, encoding="utf-8", errors="surrogateescape")
    return file
