"""The clinic, its broker, its ingest workers and its recorders, and all that can happen to them."""

import random
import sys
from collections.abc import Callable
from contextlib import ExitStack, closing
from pathlib import Path

from sqlalchemy import select

from cardiophase.delivery.enrolment import Enrolment
from cardiophase_clinic.clinic import Clinic
from cardiophase_clinic.database import tables
from cardiophase_clinic.settings import Folder, Settings
from cardiophase_sync.delivery.bundle import Broker
from tests.support import servers
from tests.support.cable import Cable
from tests.support.site import Kiosk
from tests.support.submissions import Served

WORKERS = 2


class Recorder(Kiosk):
    def __init__(self, folder: Path, cable: Cable) -> None:
        super().__init__(folder)
        self.name, self.cable = folder.name, cable
        command = [sys.executable, Path(__file__).with_name("sender.py"), folder]
        self.process = servers.Process(command, folder.with_suffix(".log"))


class Rig:
    """Everything ends with `stack`. No recorder's process has been started."""

    def __init__(self, stack: ExitStack, scratch: Path, database_url: str, recorders: int) -> None:
        port, folder = servers.free_port(), Folder(scratch / "clinic")
        settings = Settings(database=database_url, broker=f"127.0.0.1:{port}")
        clinic = stack.enter_context(closing(Clinic(folder, settings)))
        folder.save(settings)
        self.database, self.recorders = clinic.database, list[Recorder]()
        for number in range(recorders):
            recorder = Recorder(scratch / f"kiosk-{number}", stack.enter_context(closing(Cable(port))))
            recorder.store.check()
            bundle = Enrolment(recorder.folder).path
            clinic.add_device(recorder.name, "Works", Broker("127.0.0.1", recorder.cable.port), bundle)
            self.recorders.append(recorder)
        configuration = folder.mosquitto / "mosquitto.conf"
        self.broker = stack.enter_context(servers.mosquitto(configuration, scratch / "mosquitto.log"))
        self.workers = [stack.enter_context(Served("ingest", folder.path)) for _ in range(WORKERS)]
        for worker in self.workers:
            worker.ready()
        with self.database.read() as connection:
            self.site_id = connection.execute(select(tables.sites.c.id)).scalar_one()

    def mishaps(self, chance: random.Random) -> list[Callable[[], object]]:
        """One of each kind, in any order. Processes are killed with SIGKILL."""

        def cable() -> Cable:
            return chance.choice(self.recorders).cable

        kills = [each.restart for each in (self.broker, chance.choice(self.workers))]
        kills.append(chance.choice(self.recorders).process.restart)
        found = [*kills, cable().cut, cable().go_silent, cable().lose_answers]
        return chance.sample(found, len(found))

    def tracebacks(self) -> list[Path]:
        logs = [each.log for each in (*self.workers, *(it.process for it in self.recorders))]
        return [log for log in logs if "Traceback" in log.read_text()]
