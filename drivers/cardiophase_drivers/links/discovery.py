"""Finds the boards that might carry a sensor. A USB id names the board, never the protocol."""

from collections.abc import Callable
from functools import partial

import usb.backend
import usb.core
from serial.tools.list_ports import comports

from cardiophase_drivers.links.base import Link
from cardiophase_drivers.links.serial_port import SerialLink
from cardiophase_drivers.links.usb_cdc import UsbLink

_ARDUINO_VENDORS = {0x2341, 0x2A03}
_CDC_BOARDS = {(0x2E8A, 0x00C0), (0x0483, 0x5740), (0x303A, 0x1001)}  # Pico, STM32, ESP32-S3
_BRIDGES = {(0x1A86, 0x7523), (0x0403, 0x6001), (0x0403, 0x6015), (0x10C4, 0xEA60)}  # CH340, FTDI twice, CP210x


def candidates(port: str | None, backend: usb.backend.IBackend | None) -> list[Callable[[], Link]]:
    """A way to open each, best first. With a `port` or a `backend`, nothing else is looked at.

    A CDC-ACM board is listed again by its kernel port, which serves where libusb is missing or has no permission.
    """
    if port is not None:
        return [partial(SerialLink, port)]
    found: list[Callable[[], Link]] = [partial(UsbLink, device) for device in _usb_boards(backend)]
    if backend is None:
        ports = [port for port in comports() if _is_cdc_board(port.vid, port.pid) or (port.vid, port.pid) in _BRIDGES]
        found += [partial(SerialLink, port.device) for port in sorted(ports)]
    return found


def _usb_boards(backend: usb.backend.IBackend | None) -> list[usb.core.Device]:
    try:
        devices = list(usb.core.find(find_all=True, backend=backend))
    except (usb.core.NoBackendError, usb.core.USBError):
        return []
    return [device for device in devices if _is_cdc_board(device.idVendor, device.idProduct)]


def _is_cdc_board(vendor: int | None, product: int | None) -> bool:
    return vendor in _ARDUINO_VENDORS or (vendor, product) in _CDC_BOARDS
