"""Finds the data folder, and loads the settings."""

import os
from pathlib import Path

from cardiophase.core.errors import InputError
from cardiophase.settings import policy
from cardiophase.settings.sections import Settings
from cardiophase.settings.toml_file import FILE_NAME, own_tables, read_toml


def chosen_data_dir(flag: str | None) -> Path | None:
    chosen = flag or os.environ.get("CARDIOPHASE_DATA")
    return Path(chosen).expanduser() if chosen else None


def data_dir(flag: str | None) -> Path:
    shared = Path(os.environ.get("XDG_DATA_HOME") or "~/.local/share").expanduser()
    return chosen_data_dir(flag) or shared / "cardiophase"


def load(folder: Path, file: str | None = None) -> Settings:
    """The settings in `file`, which must exist, or else any in the data folder; with the clinic's policy over them."""
    path = Path(file) if file else folder / FILE_NAME
    try:
        return policy.over(folder, read_toml(path) if file else own_tables(folder))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    except ValueError as error:
        raise InputError(f"{path}: {error}") from error
