"""Makes a new run folder, and the parts of its header that describe where it came from."""

import hashlib
import math
import os
import platform
import re
import shutil
from collections.abc import Mapping
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from itertools import count
from pathlib import Path
from typing import Any

from hybridring.errors import InputError
from hybridring.scenario.files import DATA, file_digest, file_tables

_PACKAGES = ("hybridring", "numba", "numpy", "scipy", "simpy", "transitions")


def require_unused(folder: Path) -> None:
    """Refuses a place where writing could overwrite something."""
    if os.path.lexists(folder) and not folder.is_dir():
        raise InputError(f"{folder}: is a file; give --out a new or empty folder")
    if folder.is_dir() and any(folder.iterdir()):
        raise InputError(f"{folder}: the output folder is not empty; give --out a new or empty folder")


def new_folder(name: str, parent: Path = Path("logs")) -> Path:
    """Makes the next free `parent/name-N`. Making it is what claims it, so parallel runs cannot clash."""
    stem = re.sub(r"[^\w-]+", "_", name, flags=re.ASCII).strip("_-")[:60] or "run"
    parent.mkdir(parents=True, exist_ok=True)
    for number in count(1):
        try:
            (folder := parent / f"{stem}-{number}").mkdir()
        except FileExistsError:
            continue
        break
    return folder


def copy_data_files(document: dict[str, Any], folder: Path, known: Mapping[str, str]) -> dict[str, str]:
    """Copies a scenario document's files in, and points it at the copies. Returns their digests by name.

    A file that is gone keeps its digest from `known`: a replay does without the traces that it has recorded.
    """
    names: dict[str, str] = {}
    digests: dict[str, str] = {}
    for table in file_tables(document):
        source = Path(table["file"])
        if table["file"] not in names:
            name = f"{DATA}/{source.name}"
            while name.lower() in map(str.lower, digests):
                name = f"{DATA}/_{name.removeprefix(DATA + '/')}"
            names[table["file"]] = name
            if name in known and not source.exists():
                digests[name] = known[name]
            else:
                (folder / DATA).mkdir(exist_ok=True)
                shutil.copyfile(source, folder / name)
                digests[name] = file_digest(folder / name)
        table["file"] = names[table["file"]]
    return digests


@cache
def versions() -> dict[str, str]:
    """What exact replay depends on."""
    system = "-".join(filter(None, (platform.system(), platform.machine(), *platform.libc_ver())))
    found = {"platform": system, "python": platform.python_version()}
    for package in _PACKAGES:
        try:
            found[package] = version(package)
        except PackageNotFoundError:  # run from a source tree that was never installed
            found[package] = "unknown"
    return found | {"maths": _maths_fingerprint()}


def _maths_fingerprint() -> str:
    """A digest of how this machine rounds. The C library, numpy and BLAS pick their routines by the CPU."""
    import numpy as np

    # Two routines agree on all but about one argument in 2,000, so it takes many to tell them apart.
    x = np.arange(1, 16_385) / 1637
    arguments = x.tolist()
    results = [np.fromiter(map(f, arguments), float) for f in (math.exp, math.log, math.sin, math.cos)]
    results.append(np.fromiter(map(math.pow, arguments, reversed(arguments)), float))
    results += [np.exp(x), np.log(x), np.sin(x), np.power(x, x[::-1].copy())]
    # Too small for BLAS to use threads, whose number would change the order of its sums.
    square = 1 / x[:576].reshape(24, 24)
    results += [square @ square, square @ x[:24], np.array([row @ row for row in square])]
    return hashlib.sha256(b"".join(result.tobytes() for result in results)).hexdigest()[:12]
