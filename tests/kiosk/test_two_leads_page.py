"""The guided test of two leads, in the browser."""

import pytest
from playwright.async_api import expect

from cardiophase.screening import analyze_recording
from tests.kiosk.test_people import SMALLEST, key, tap
from tests.support.daemon import reach
from tests.support.recorder import recorder_in

pytestmark = pytest.mark.asyncio(loop_scope="module")


@pytest.mark.parametrize("skips", [False, True])
async def test_the_person_whom_only_the_second_lead_finds(tab, data_dir, monkeypatch, skips):
    if skips:
        for name in ("demo._MOVING_S", "session.second_lead.WAITS_S"):
            monkeypatch.setattr(f"cardiophase.recorder.{name}", 3600)
    await tab.set_viewport_size(SMALLEST)
    async with recorder_in(data_dir, "home", speed=20) as it:
        it.daemon.analyse = analyze_recording
        await tab.goto(it.url)
        await expect(key(tab, "Thorough: two leads")).to_be_in_viewport(ratio=1)
        await tap(tab, "Thorough: two leads")
        await expect(key(tab, "Thorough: two leads")).to_have_attribute("aria-pressed", "true")
        it.demo.play("inferior-change")
        if not skips:
            await expect(tab.locator("#headline")).to_have_text("Test again now")
            await tab.locator("summary").tap()
            await expect(tab.get_by_role("heading", name="The second lead")).to_be_visible()
            await tap(tab, "Take the second test")
            await expect(key(tab, "Thorough: two leads")).to_have_attribute("aria-pressed", "true")
            return
        for part in (
            tab.locator("#knee"),
            tab.get_by_role("heading", name="on your left knee"),
            key(tab, "Skip the second lead"),
        ):
            await expect(part).to_be_in_viewport(ratio=1)
        await tap(tab, "Skip the second lead")
        await expect(tab.locator("#headline")).to_have_text("No warning signs found")
        await tap(tab, "Any symptoms?", "Unusually tired", "Save", "Test with a second lead")
        await reach(it.daemon, lambda status: status.leads == "both" and not status.outcome)
