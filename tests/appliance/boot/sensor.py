"""Runs in the guest: a Chords board on a USB gadget, which plays the samples in a .npy file."""

import os
import select
import subprocess
import sys
import time
import tty
from pathlib import Path

import numpy as np

from cardiophase_drivers.simulator.boards import ChordsBoard, Converter
from cardiophase_drivers.simulator.sources import HANDS_OFF, Playback

RATE_HZ, UV_PER_COUNT = 250, 5.0
ARDUINO_UNO = {"idVendor": "0x2341", "idProduct": "0x0043"}


def plug_in():
    subprocess.run(["modprobe", "dummy_hcd", "is_high_speed=0"], check=True)
    subprocess.run(["modprobe", "libcomposite"], check=True)
    gadget = Path("/sys/kernel/config/usb_gadget/sensor")
    if not gadget.exists():
        for folder in ("configs/c.1", "functions/acm.0"):
            (gadget / folder).mkdir(parents=True)
        for name, value in ARDUINO_UNO.items():
            (gadget / name).write_text(value)
        (gadget / "configs/c.1/acm.0").symlink_to(gadget / "functions/acm.0")
    (gadget / "UDC").write_text("dummy_udc.0")


def play(samples_mv):
    source = Playback(np.r_[np.full(2 * RATE_HZ, HANDS_OFF), samples_mv, np.full(3600 * RATE_HZ, HANDS_OFF)], RATE_HZ)
    board = ChordsBoard(source, Converter(RATE_HZ, UV_PER_COUNT), name="UNO-R3")
    port = os.open("/dev/ttyGS0", os.O_RDWR | os.O_NOCTTY)
    tty.setraw(port)
    while True:
        if select.select([port], [], [], 0.04)[0]:
            if not (command := os.read(port, 1024)):
                return  # unplugged
            board.receive(command, time.monotonic())
        os.write(port, board.transmit(time.monotonic()))


if __name__ == "__main__":
    samples = np.load(sys.argv[1])
    plug_in()
    play(samples)
