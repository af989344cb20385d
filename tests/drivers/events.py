"""Helpers for reading a sensor's events."""

import asyncio

import numpy as np

from cardiophase_drivers.blocks import Block
from cardiophase_drivers.sensor import Absent

RAMP_MV = (np.arange(3000) % 800 - 400) / 1000


async def everything(source):
    async with asyncio.timeout(60):
        return [event async for event in source.events()]


async def until(events, wanted):
    async with asyncio.timeout(60):
        async for event in events:
            if wanted(event):
                return event
    raise AssertionError("the events ended")


def microvolts(events):
    return np.rint(1000 * np.concatenate([event.samples_mv for event in events if isinstance(event, Block)]))


def is_block(event):
    return isinstance(event, Block)


def is_absent(event):
    return isinstance(event, Absent)
