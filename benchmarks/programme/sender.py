"""A recorder's sending half. Every test goes with one short record, since the codec has its own benchmark."""

import asyncio
import sys
from pathlib import Path

import numpy as np

from cardiophase import compression
from cardiophase.delivery.sending import Sender
from cardiophase.store import Store
from cardiophase_sync.delivery.uploader import Timing

if __name__ == "__main__":
    record = compression.compress(np.zeros(1000), 100, prdn=0)
    compression.compress = lambda *_, **__: record
    asyncio.run(Sender(Store(Path(sys.argv[1])), Timing(longest_pause_s=2)).keep_sending())
