"""Open DPSC Explorer, or with `test` run its tests. Needs only Python 3.11 or later."""

import ctypes
import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENV = ROOT / ".venv"
PYTHON = ENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")

# What Qt loads on Linux, with the Debian package that holds it.
ALWAYS = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libdbus-1.so.3": "libdbus-1-3",
    "libxkbcommon.so.0": "libxkbcommon0",
    "libfontconfig.so.1": "libfontconfig1",
}
ON_SCREEN = {
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
}


def loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def install_system_libraries(libraries: dict[str, str]) -> None:
    missing = [package for library, package in libraries.items() if not loads(library)]
    if missing and not any(Path("/usr/share/fonts").rglob("*.[to]tf")):
        missing.append("fonts-dejavu-core")
    if not missing:
        return
    command = ["apt-get", "install", "-y", *missing]
    print(
        f"Qt needs system libraries. On Debian or Ubuntu:\n  sudo {' '.join(command)}", flush=True
    )
    if os.geteuid() != 0 or not shutil.which("apt-get"):
        sys.exit(1)
    for step in (["apt-get", "update"], command):
        subprocess.run(step, check=True, env={**os.environ, "DEBIAN_FRONTEND": "noninteractive"})


def install_project(extras: str) -> None:
    stamp, wanted = ENV / f"installed{extras}", (ROOT / "pyproject.toml").read_bytes()
    if PYTHON.exists() and stamp.exists() and stamp.read_bytes() == wanted:
        return
    print(f"Installing into {ENV}. This happens once.", flush=True)
    if not PYTHON.exists() or not any(PYTHON.parent.glob("pip*")):
        venv.create(ENV, with_pip=True, clear=True, symlinks=os.name != "nt")
    pip = [PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    subprocess.run([*pip, "--editable", f".{extras}"], check=True, cwd=ROOT)
    stamp.write_bytes(wanted)


def main(arguments: list[str]) -> int:
    testing = arguments[:1] == ["test"]
    offscreen = (
        testing or "--screenshot" in arguments or os.getenv("QT_QPA_PLATFORM") == "offscreen"
    )
    if sys.platform == "linux":
        install_system_libraries(ALWAYS if offscreen else ALWAYS | ON_SCREEN)
    install_project("[test]" if testing else "")
    if testing:
        workers = min((os.cpu_count() or 1) + 1, 4)  # tests often wait for timers and the disk
        command = [PYTHON, "-m", "pytest", f"--numprocesses={workers}", *arguments[1:]]
        settings = {"QT_QPA_PLATFORM": "offscreen", "OPENBLAS_NUM_THREADS": "1"}
        return subprocess.call(command, cwd=ROOT, env=os.environ | settings)
    return subprocess.call([PYTHON, "-m", "dpsc_gui", *arguments])


if __name__ == "__main__":
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("DPSC Explorer needs Python 3.11 or later.")
    try:
        sys.exit(main(sys.argv[1:]))
    except (subprocess.CalledProcessError, OSError) as error:
        sys.exit(f"Setting up failed: {error}\nOn Debian, check that python3-venv is installed.")
    except KeyboardInterrupt:
        sys.exit(130)
