"""Make the ROS wheels in this virtual environment usable from Rust and CMake."""

import re
import subprocess
import sys
import sysconfig
from pathlib import Path

import numpy

PREFIX = Path(sys.prefix)


def link_middleware() -> None:
    """Supply the library that r2r links to, which the wheels leave out."""
    link = PREFIX / "lib/librmw_implementation.so"
    if not link.exists():
        link.symlink_to("librmw_fastrtps_cpp.so")


def detach_from_python() -> None:
    """Stop the C libraries from loading Python bindings, whose symbols a Rust program lacks."""
    patchelf = PREFIX / "bin/patchelf"
    for library in (PREFIX / "lib").glob("*.so*"):
        if library.is_symlink() or "generator_py" in library.name:
            continue
        needed = subprocess.check_output([patchelf, "--print-needed", library], text=True).split()
        for name in needed:
            if "__rosidl_generator_py" in name:
                subprocess.check_call([patchelf, "--remove-needed", name, library])


def relocate_headers() -> None:
    """Replace the header paths of the machine that built the wheels with this Python's."""

    def local(match: re.Match[str]) -> str:
        return str(numpy.get_include() if "numpy" in match[0] else sysconfig.get_path("include"))

    for script in (PREFIX / "share").rglob("*.cmake"):
        text = script.read_text()
        if "/opt/python/" in text:
            script.write_text(re.sub(r'/opt/python/[^;"\s]*include[^;"\s]*', local, text))


if __name__ == "__main__":
    link_middleware()
    detach_from_python()
    relocate_headers()
