"""The USB descriptors of an Arduino-like CDC-ACM board, with the attributes that pyusb reads."""

from types import SimpleNamespace

from cardiophase_drivers.links.usb_cdc import ACM_SUBCLASS, CLASS_DESCRIPTOR, CONTROL_CLASS, DATA_CLASS, UNION_SUBTYPE

PACKET_BYTES = 64
_BULK, _INTERRUPT = 2, 3


def _interface(number: int, kind: int, subclass: int, endpoints: int, extra: list[int]) -> SimpleNamespace:
    return SimpleNamespace(
        bLength=9,
        bDescriptorType=4,
        bInterfaceNumber=number,
        bAlternateSetting=0,
        bNumEndpoints=endpoints,
        bInterfaceClass=kind,
        bInterfaceSubClass=subclass,
        bInterfaceProtocol=0,
        iInterface=0,
        extra_descriptors=extra,
    )


def _endpoint(address: int, kind: int) -> SimpleNamespace:
    return SimpleNamespace(
        bLength=7,
        bDescriptorType=5,
        bEndpointAddress=address,
        bmAttributes=kind,
        wMaxPacketSize=PACKET_BYTES,
        bInterval=1,
        bRefresh=0,
        bSynchAddress=0,
        extra_descriptors=[],
    )


DEVICE = SimpleNamespace(
    bLength=18,
    bDescriptorType=1,
    bcdUSB=0x0200,
    bDeviceClass=CONTROL_CLASS,
    bDeviceSubClass=0,
    bDeviceProtocol=0,
    bMaxPacketSize0=PACKET_BYTES,
    idVendor=0x2341,
    idProduct=0x0043,
    bcdDevice=1,
    iManufacturer=0,
    iProduct=0,
    iSerialNumber=0,
    bNumConfigurations=1,
    address=None,
    bus=None,
    port_number=None,
    port_numbers=None,
    speed=None,
)
CONFIGURATION = SimpleNamespace(
    bLength=9,
    bDescriptorType=2,
    wTotalLength=58,
    bNumInterfaces=2,
    bConfigurationValue=1,
    iConfiguration=0,
    bmAttributes=0x80,
    bMaxPower=50,
    extra_descriptors=[],
)
_HEADER_AND_UNION = [5, CLASS_DESCRIPTOR, 0, 0x10, 0x01, 5, CLASS_DESCRIPTOR, UNION_SUBTYPE, 0, 1]
INTERFACES = (_interface(0, CONTROL_CLASS, ACM_SUBCLASS, 1, _HEADER_AND_UNION), _interface(1, DATA_CLASS, 0, 2, []))
ENDPOINTS = ((_endpoint(0x82, _INTERRUPT),), (_endpoint(0x04, _BULK), _endpoint(0x83, _BULK)))
