"""Long random sequences of the mapper's services, kills and restarts."""

from pathlib import Path

import pytest

from harness.stack import Stack
from support.map_folder import MapFolder


@pytest.mark.parametrize("seed", range(2, 6))
def test_no_long_sequence_loses_a_map(stack: Stack, tmp_path: Path, seed: int) -> None:
    MapFolder(stack, tmp_path / "maps", seed).run(150)
