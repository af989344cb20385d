import json

import pytest

from benchmarks.programme import __main__ as programme
from benchmarks.programme import roster
from tests.support import servers


@pytest.fixture(autouse=True)
def needs_servers(postgres):
    if not servers.find("mosquitto"):
        pytest.skip("Mosquitto is not installed")


def test_a_short_programme_with_mishaps_loses_nothing(recordings, capsys):
    status = programme.main(["--workers", "16", "--recorders", "3", "--shifts", "3", "--planted", "2"])
    figures = json.loads(capsys.readouterr().out)
    assert (status, figures["faults"]) == (0, [])
    assert min(figures[key] for key in ("red tests", "green tests", "notes", "consents", "policies")) > 0


def test_one_change_of_a_roster_sends_only_that_change(capsys):
    roster.main(["--people", "300"])
    figures = json.loads(capsys.readouterr().out)
    assert 20 * figures["one_change"]["bytes"] < figures["whole"]["bytes"]
