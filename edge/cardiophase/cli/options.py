"""Options that several commands share."""

import argparse
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

from cardiophase import settings
from cardiophase.settings import RULES, PageSettings, RecorderSettings, Rule, Settings
from cardiophase_drivers.settings import SensorSettings

_Section = TypeVar("_Section", SensorSettings, RecorderSettings, PageSettings)


def by_rule(rule: Rule) -> Callable[[str], Any]:
    """An argument type that takes what the rule allows."""

    def convert(text: str) -> Any:
        try:
            value = rule.kind(text)
        except ValueError:
            value = None
        if not rule.allows(value):
            raise argparse.ArgumentTypeError(f"{text!r} is not {rule}")
        return value

    return convert


RATE = by_rule(RULES["sensor"]["rate_hz"])


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object a line, and nothing else")


def add_reading(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--lead", metavar="L", help="the lead or column to read (default: lead I, or the only one)")
    parser.add_argument("--rate", metavar="HZ", type=RATE, help="samples a second, where the file does not say")
    parser.add_argument("--unit", metavar="U", help="V, mV, uV, nV, or counts for an unknown gain")


def add_daemon(parser: argparse.ArgumentParser) -> None:
    duration, port = by_rule(RULES["test"]["duration_s"]), by_rule(RULES["page"]["port"])
    parser.add_argument("--duration", metavar="S", type=duration, help="the length of a test in seconds (default: 30)")
    parser.add_argument("--http-port", metavar="N", type=port, help="the page's port; 0 takes any free one")
    parser.add_argument("--once", action="store_true", help="end after one test")
    add_json(parser)


def daemon_settings(arguments: argparse.Namespace) -> Settings:
    """The settings file, under the options of `add_daemon`."""
    loaded = settings.load(settings.data_dir(arguments.data_dir), arguments.settings)
    test = overridden(loaded.test, duration_s=arguments.duration)
    return replace(loaded, test=test, page=overridden(loaded.page, port=arguments.http_port))


def overridden(section: _Section, **flags: Any) -> _Section:
    return replace(section, **{key: value for key, value in flags.items() if value is not None})
