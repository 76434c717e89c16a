"""The installed distributions that dmdesk depends on. Run it to print constraints.txt for this environment."""

import tomllib
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).resolve().parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]


def needed_by(requirements: Iterable[str]) -> list[metadata.Distribution]:
    found: dict[str, metadata.Distribution] = {}
    waiting = list(requirements)
    while waiting:
        requirement = Requirement(waiting.pop())
        name = canonicalize_name(requirement.name)
        if name not in found and (requirement.marker is None or requirement.marker.evaluate({"extra": ""})):
            found[name] = metadata.distribution(name)
            waiting += found[name].requires or []
    return [found[name] for name in sorted(found)]


if __name__ == "__main__":
    extras = [each for extra in PROJECT["optional-dependencies"].values() for each in extra]
    print("# Versions that work together on Python 3.11 to 3.13. Written by packaging/distributions.py on 3.11.")
    for distribution in needed_by(PROJECT["dependencies"] + extras):
        print(f"{distribution.name}=={distribution.version}")
