"""The released commit, as scripts/test compat has unpacked and built it."""

import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def released() -> Path:
    return Path(os.environ["KEYSCAN_RELEASED"])
