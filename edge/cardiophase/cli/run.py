"""Run the recorder on a real sensor."""

import argparse
from functools import partial

from cardiophase.cli import options
from cardiophase.errors import CardiophaseError, InputError
from cardiophase.settings import RULES, data_dir
from cardiophase.store import Store
from cardiophase_drivers.settings import SensorSettings


def configure(parser: argparse.ArgumentParser) -> None:
    name, baud = RULES["sensor"]["name"], RULES["sensor"]["baud"]
    parser.add_argument("--sensor", metavar="NAME", type=options.by_rule(name), help=f"{name} (default: find out)")
    parser.add_argument("--port", metavar="PATH", help="a serial port or pseudo-terminal (default: search USB)")
    parser.add_argument("--baud", metavar="N", type=options.by_rule(baud), help="default: the sensor's usual ones")
    parser.add_argument("--rate", metavar="HZ", type=options.RATE, help="samples a second (default: the sensor's)")
    options.add_person(parser)
    options.add_daemon(parser)


def run(arguments: argparse.Namespace) -> int:
    settings = options.daemon_settings(arguments)

    from cardiophase.cli.service import Service, check_store
    from cardiophase.recorder.daemon import Daemon
    from cardiophase.screening import analyze_recording
    from cardiophase_drivers.sensor import Sensor

    store = Store(data_dir(arguments.data_dir))
    check_store(store)
    try:
        person = options.tested_person(arguments, settings, store)
    except InputError:
        raise
    except CardiophaseError:  # the disk fails, as has been said; a guest still gets the light
        person = None
    sensor = Sensor(sensor_settings(settings.sensor, arguments))
    analyse = partial(analyze_recording, limits=settings.limits)
    daemon = Daemon(sensor, store, settings.test, analyse=analyse, person=person)
    Service(daemon, settings.page, once=arguments.once, as_json=arguments.json).run()
    return 0


def sensor_settings(from_file: SensorSettings, arguments: argparse.Namespace) -> SensorSettings:
    """The file's rate and gain belong to the sensor that it names, and would be wrong for another."""
    another = from_file.name and arguments.sensor and from_file.name != arguments.sensor
    flags = {"name": arguments.sensor, "port": arguments.port, "baud": arguments.baud, "rate_hz": arguments.rate}
    return options.overridden(SensorSettings() if another else from_file, **flags)
