"""Random services, kills and restarts of the mapper on a folder of maps."""

import random
import shutil
from pathlib import Path
from typing import Any

from keyscan_msgs.srv import AddKeyScan, LoadMap, SaveMap
from std_srvs.srv import Trigger

from harness.paths import ROOT
from harness.stack import Stack, map_facts

MAX_BACKUPS = 10
SERVICES = {"save_map": SaveMap, "load_map": LoadMap, "reset_map": Trigger, "add_key_scan": AddKeyScan}


def copy_of(name: str, file: Path) -> Path:
    """A copy of one of the maps that released programs saved."""
    return Path(shutil.copyfile(ROOT / f"crates/keyscan-io/tests/fixtures/released/{name}.keyscan", file))


class MapFolder:
    """The robot stands in the office. Two maps are of that, and one of another building."""

    def __init__(self, stack: Stack, folder: Path, seed: int) -> None:
        folder.mkdir()
        self._stack, self._folder, self._chance, self._life = stack, folder, random.Random(seed), 0
        names = ("v1-office", "v2-office-localized", "v1-lab-burger")
        self._files = [copy_of(name, folder / f"{name}.keyscan") for name in names]
        self._originals = {file.read_bytes() for file in self._files}
        self._map_file = self._files[0]

    def run(self, steps: int) -> None:
        """Afterwards each map that was there is there still, byte for byte, and every file opens."""
        self._stack.start("scan_ingest", "simulator", parameters={"sim.speed": 2.0})
        self._start()
        for _ in range(steps):
            self._step()
        # An answer shows that the last mapper is up, and takes signals.
        self._call("add_key_scan")
        assert self._stack.stop("mapper") == 0
        files = list(self._folder.glob("*.keyscan"))
        assert self._originals <= {file.read_bytes() for file in files}
        assert all(map_facts(file) for file in files)
        backups = [file.name.partition(".backup-")[0] for file in files if ".backup-" in file.name]
        assert 0 < max(map(backups.count, backups)) <= MAX_BACKUPS

    def _start(self) -> None:
        # A killed mapper's services stay listed for a while, so each one's have names of their own.
        self._life += 1
        remap = [f"{name}:={name}_{self._life}" for name in SERVICES]
        self._stack.start("mapper", parameters={"map_file": self._map_file}, remap=remap)

    def _call(self, service: str, **fields: str) -> Any:
        return self._stack.client.call(SERVICES[service], f"{service}_{self._life}", **fields)

    def _step(self) -> None:
        action = self._chance.choice([*SERVICES, *SERVICES, "kill", "stop"])
        path = self._chance.choice(["", *map(str, self._files)])
        print(action, path)
        if action in ("save_map", "load_map"):
            answer = self._call(action, path=path)
            assert answer.success, answer.message
        elif action in SERVICES:
            self._call(action)
        else:
            # An answer shows that this mapper is up, and a reset leaves it something to write.
            self._call(self._chance.choice(["add_key_scan", "reset_map"]))
            if action == "kill":
                self._stack.kill("mapper")
            else:
                assert self._stack.stop("mapper") == 0
            self._map_file = self._chance.choice([self._map_file, *self._files])
            self._start()
