"""Where PSPLIB's sets are installed, and what they must hold."""

import os
from pathlib import Path

from er_cli.errors import InputError, unknown

SET_SIZES = {"j30": 480, "j60": 480, "j90": 480, "j120": 600}
BOUNDS_FILE = "bounds.csv"


def parse_set_name(text: str) -> str:
    if text.lower() not in SET_SIZES:
        raise InputError(unknown("PSPLIB set", text, SET_SIZES))
    return text.lower()


def data_folder() -> Path:
    return Path(os.environ.get("ER_BENCH_DATA") or "data")


def set_folder(name: str) -> Path:
    return data_folder() / "psplib" / name


def instance_names(name: str) -> list[str]:
    """Ten instances for each setting of the generator's parameters."""
    return [f"{name}{setting}_{number}" for setting in range(1, SET_SIZES[name] // 10 + 1) for number in range(1, 11)]


def installed_files(name: str) -> list[Path]:
    found = {path.name.lower(): path for path in set_folder(name).glob("*")}
    return [found[f"{stem}.sm"] for stem in instance_names(name) if f"{stem}.sm" in found]
