"""What a row depends on besides its scenario: the code, the libraries and the machine that ran it."""

import hashlib
from collections.abc import Mapping
from functools import cache
from pathlib import Path

from hybridring.errors import InputError
from hybridring.runs.creation import versions

_NAMES = {"maths": "maths routines", "source": "hybridring's source"}


@cache
def environment() -> dict[str, str]:
    """`versions`, and a digest of the source, since clones at two commits can share a version number."""
    digest, package = hashlib.sha256(), Path(__file__).parents[1]
    for name in sorted(path.relative_to(package).as_posix() for path in package.rglob("*.py")):
        digest.update((package / name).read_bytes().replace(b"\r\n", b"\n"))
    return versions() | {"source": digest.hexdigest()[:12]}


def require_same_package(worker: str, theirs: Mapping[str, str], ours: Mapping[str, str]) -> None:
    if theirs.get("hybridring") != ours["hybridring"]:
        raise InputError(
            f"{worker} has hybridring {theirs.get('hybridring', 'of an older version')}, and this sweep has "
            f"version {ours['hybridring']}; install the same version there, restart it, and sweep again"
        )


def differences(found: Mapping[str, str], recorded: Mapping[str, str]) -> dict[str, str]:
    """What the study did not record cannot be compared."""
    return {name: value for name, value in found.items() if recorded.get(name, value) != value}


def contrasted(differing: Mapping[str, str], recorded: Mapping[str, str]) -> str:
    return " and ".join(
        f"{_NAMES.get(name, name)} {value} in place of {recorded.get(name)}"
        for name, value in differing.items()
    )
