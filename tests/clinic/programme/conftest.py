from contextlib import closing

import pytest

from cardiophase_clinic.clinic import Clinic
from cardiophase_clinic.service.process import running
from cardiophase_clinic.settings import Folder, Settings
from tests.support import servers
from tests.support.site import Site


@pytest.fixture
async def site(request, clinic_dir, tmp_path):
    """Both recorders have the roster. It runs on SQLite, unless the test is given `postgresql` for it."""
    url = request.getfixturevalue("postgres_url") if getattr(request, "param", None) == "postgresql" else None
    settings = Settings(database=url, mqtt_port=servers.free_port(), http_port=0)
    with closing(Clinic(Folder(clinic_dir), settings)) as clinic:
        site = Site(clinic, tmp_path)
        async with running(clinic, pages=False):
            await site.sync()
            yield site
