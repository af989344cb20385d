"""The settings file and the data folder. `docs/commands.md` describes each key."""

from cardiophase.settings.files import chosen_data_dir, data_dir, load
from cardiophase.settings.rules import RULES, is_loopback
from cardiophase.settings.sections import PageSettings, PeopleSettings, RecorderSettings, Settings, SignalSettings
from cardiophase.settings.toml_file import FILE_NAME, read_toml

__all__ = [
    "FILE_NAME",
    "RULES",
    "PageSettings",
    "PeopleSettings",
    "RecorderSettings",
    "Settings",
    "SignalSettings",
    "chosen_data_dir",
    "data_dir",
    "is_loopback",
    "load",
    "read_toml",
]
