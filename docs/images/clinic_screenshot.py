"""Remakes the clinic's pictures from generated signals: `PYTHONPATH=. python docs/images/clinic_screenshot.py`."""

import shutil
import tempfile
from contextlib import closing
from pathlib import Path

from playwright.sync_api import sync_playwright

from cardiophase_clinic import demo_site
from cardiophase_clinic.database import Database
from cardiophase_clinic.web.context import COOKIE
from tests.support.practice import Practice, recorded, served


def photograph(practice: Practice) -> None:
    person = {"name": "Simulated person 7", "source": "demo", "symptoms": ()}
    for week in (3, 2, 1):
        practice.add_test(hours_ago=170 * week, **person, **recorded(seed=week, rate_bpm=66 + week))
    test = practice.add_test(hours_ago=0.2, **person, **recorded(rhythm="vt-run", rate_bpm=74))
    token = practice.add_user("Demo clinician", practice.north)
    with served(practice.app) as url, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1440, "height": 1110})
        page.context.add_cookies([{"name": COOKIE, "value": token, "url": url}])
        page.goto(f"{url}/tests/{test.id}")
        page.locator(".panel-loop .plot").wait_for()
        paper = page.locator(".paper").first.bounding_box()
        for at_s, press in zip(page.request.get(f"{page.url}/drawings").json()["result"]["beats_s"][2:4], "du"):  # noqa: B905
            page.mouse.move(paper["x"] + (15 + 25 * at_s) / 265 * paper["width"], paper["y"] + 24)
            page.mouse.down() if press == "d" else page.mouse.up()
        page.screenshot(path=Path(__file__).with_name("clinic.png"))
        with practice.database.write() as connection:
            demo_site.fill(connection, practice.north)
        page.set_viewport_size({"width": 1280, "height": 400})
        page.goto(url)
        page.screenshot(path=Path(__file__).with_name("cases.png"))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, closing(Database.open(f"sqlite:///{folder}/db")) as database:
        photograph(Practice(database))
