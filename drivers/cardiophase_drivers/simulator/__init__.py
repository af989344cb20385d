"""Simulated sensors, faked at the wire so that the real link and decoder run.

board = ChordsBoard(Playback(samples_mv, 500), Converter(rate_hz=500, uv_per_count=1))
sensor = Sensor(SensorSettings("chords", uv_per_count=1), backend=SimulatedUsb(board))
"""

from cardiophase_drivers.simulator.boards import (
    Ad8232Board,
    Board,
    ChordsBoard,
    Converter,
    OlimexBoard,
    TimedAd8232Board,
)
from cardiophase_drivers.simulator.commanded import BitalinoBoard, CytonBoard
from cardiophase_drivers.simulator.protocentral import ProtocentralBoard
from cardiophase_drivers.simulator.serial_device import SimulatedSerial
from cardiophase_drivers.simulator.sources import HANDS_OFF, Playback, Source
from cardiophase_drivers.simulator.usb_device import SimulatedUsb

__all__ = [
    "HANDS_OFF",
    "Ad8232Board",
    "BitalinoBoard",
    "Board",
    "ChordsBoard",
    "Converter",
    "CytonBoard",
    "OlimexBoard",
    "Playback",
    "ProtocentralBoard",
    "SimulatedSerial",
    "SimulatedUsb",
    "Source",
    "TimedAd8232Board",
]
