"""The public sets that have names: where they are installed, and what they must hold."""

import os
from pathlib import Path
from typing import NamedTuple

from er_cli.errors import InputError, unknown

SET_SIZES = {
    "j30": 480,
    "j60": 480,
    "j90": 480,
    "j120": 600,
    "bl": 40,
    "pack": 55,
    "pack_d": 55,
    "cv": 623,
    "rg300": 480,
}
BOUNDS_FILE = "bounds.csv"


class Home(NamedTuple):
    """Where a set that is not PSPLIB's own is published."""

    repository: str
    folder: str


_MINIZINC = "https://github.com/MiniZinc/minizinc-benchmarks"
_OPTALCP = "https://github.com/ScheduleOpt/optalcp-benchmarks"
HOMES = {
    "bl": Home(_MINIZINC, "rcpsp/data_bl"),
    "pack": Home(_MINIZINC, "rcpsp/data_pack"),
    "pack_d": Home(_MINIZINC, "rcpsp/data_pack_d"),
    "cv": Home(_OPTALCP, "benchmarks/rcpsp/data/CV"),
    "rg300": Home(_OPTALCP, "benchmarks/rcpsp/data"),
}


def parse_set_name(text: str) -> str:
    if (name := text.lower().replace("-", "_")) not in SET_SIZES:
        raise InputError(unknown("instance set", text, SET_SIZES))
    return name


def data_folder() -> Path:
    return Path(os.environ.get("ER_BENCH_DATA") or "data")


def set_folder(name: str) -> Path:
    return data_folder() / "psplib" / name


def bounds_file(name: str) -> Path:
    return set_folder(name) / BOUNDS_FILE


def file_names(name: str) -> list[str]:
    size = SET_SIZES[name]
    if name == "bl":
        return [f"Bl{jobs}{number:02}.dzn" for jobs in (20, 25) for number in range(1, 21)]
    if name == "cv":
        return [f"cv{number}.rcp" for number in range(1, size + 1)]
    if name == "rg300":
        return [f"RG300_{number}.rcp" for number in range(1, size + 1)]
    if name.startswith("pack"):
        return [f"pack{number:03}.dzn" for number in range(1, size + 1)]
    return [f"{name}{setting}_{number}.sm" for setting in range(1, size // 10 + 1) for number in range(1, 11)]


def installed_files(name: str) -> list[Path]:
    found = {path.name.lower(): path for path in set_folder(name).glob("*")}
    return [found[file.lower()] for file in file_names(name) if file.lower() in found]


def fetch_command(name: str) -> str:
    return f"er-bench fetch {name} --from PATH" if name in HOMES else f"er-bench fetch {name}"
