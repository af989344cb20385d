"""Simulated sensors, faked at the wire so that the real link and decoder run.

board = ChordsBoard(Playback(samples_mv, 500), Converter(rate_hz=500, uv_per_count=1))
sensor = Sensor(SensorSettings("chords", uv_per_count=1), backend=SimulatedUsb(board))
"""

from cardiophase_drivers.simulator.boards import Ad8232Board, Board, ChordsBoard, Converter, OlimexBoard
from cardiophase_drivers.simulator.sources import HANDS_OFF, Playback, Source
from cardiophase_drivers.simulator.usb_device import SimulatedUsb

__all__ = [
    "HANDS_OFF",
    "Ad8232Board",
    "Board",
    "ChordsBoard",
    "Converter",
    "OlimexBoard",
    "Playback",
    "SimulatedUsb",
    "Source",
]
