"""Finds the example scenarios, which pip, colcon and a checkout each keep in another place."""

from pathlib import Path

from .errors import InputError


def shipped(name: str) -> Path:
    for folder in Path(__file__).resolve().parents[1:]:
        for path in (folder / "config" / name, folder / "share/cargouav_planner/config" / name):
            if path.is_file():
                return path
    raise InputError(f"The example {name} is not installed: install cargouav_planner again.")
