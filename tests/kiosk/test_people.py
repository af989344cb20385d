"""A worker at a shared kiosk, and a person at home, in the browser."""

import time

import pytest
from playwright.async_api import expect

from cardiophase import symptoms
from cardiophase.live import Delivery
from tests.kiosk.recorder import PASSWORD, RELAYED, recorder_in
from tests.recorder.test_daemon import heart, reach

pytestmark = pytest.mark.asyncio(loop_scope="module")

SMALLEST = {"width": 480, "height": 320}
CODES = ["Digit0", "Digit4", "KeyA", "Digit1", "KeyB", "Digit2", "KeyC", "Digit3", "Enter"]
BADGE_IN_UKRAINIAN = list(zip([*"04Ф1И2С3", "Enter"], CODES, strict=True))  # noqa: RUF001


@pytest.fixture(autouse=True)
def patience():
    expect.set_options(timeout=60_000)


def key(tab, name):
    return tab.get_by_role("button", name=name, exact=True)


async def tap(tab, *names):
    for name in names:
        await key(tab, name).tap()


async def all_in_view(buttons):
    assert await buttons.count() > 2
    for each in await buttons.all():
        box = await each.bounding_box()
        assert min(box["width"], box["height"]) >= 42
        assert box["y"] + box["height"] <= SMALLEST["height"]


async def test_a_worker_signs_in_by_touch_reports_chest_pain_and_leaves_nothing(tab, data_dir):
    await tab.set_viewport_size(SMALLEST)
    async with recorder_in(data_dir, "site") as it:
        await tab.goto(it.url)
        await tap(tab, "Number and PIN")
        await all_in_view(tab.locator("dialog button"))
        await tap(tab, "1", "Next", *"1112", "OK")
        await expect(tab.locator("dialog")).to_contain_text("do not match")
        await tap(tab, "1", "Next", *"1111", "OK")
        await expect(tab.locator("#who")).to_have_text("Ann")
        await expect(tab.locator("#drop")).to_be_hidden()
        test = await it.test("green")
        await tap(tab, "Any symptoms?")
        assert await tab.locator("dialog .choices button").all_inner_texts() == list(symptoms.SYMPTOMS.values())
        urgent = await tab.evaluate("import('./text.js').then(({text}) => Object.keys(text.symptoms.urgent))")
        assert tuple(urgent) == symptoms.URGENT
        await tap(tab, "Chest pain or pressure")
        await expect(tab.locator(".alarm")).to_be_in_viewport(ratio=1)
        await all_in_view(tab.locator("dialog button"))
        await tap(tab, "Save")
        await expect(tab.locator("#headline")).to_have_text("Get help now")
        await expect(tab.locator("dialog")).to_be_hidden()
        await expect(tab.locator("#advice")).to_be_in_viewport(ratio=1)
        assert it.store.test(test.id).symptoms == ("chest_pain",)
        await tap(tab, "Done")
        await expect(tab.locator("#invitation")).to_be_visible()
        left = await tab.content()
        assert [word for word in ("Ann", "chest pain", test.id) if word in left] == []

        reader = await tab.context.new_cdp_session(tab)  # its keys carry their own times, however loaded the machine
        began_s = time.time()
        for count, (typed, code) in enumerate(BADGE_IN_UKRAINIAN):
            stroke = {"type": "keyDown", "key": typed, "code": code, "timestamp": began_s + count / 100}
            await reader.send("Input.dispatchKeyEvent", stroke)
        await expect(tab.locator("#who")).to_have_text("Bob")
        await tap(tab, "My tests")
        await expect(tab.locator("dialog")).to_contain_text("No tests yet")
        it.desk.sign_out()
        await expect(tab.locator("dialog")).to_be_hidden()
        assert "Bob" not in await tab.content()


async def test_a_person_at_home_logs_in_adds_a_profile_imports_agrees_and_erases(tab, data_dir):
    await tab.set_extra_http_headers(RELAYED)
    async with recorder_in(data_dir, "home") as it:
        it.daemon.show_delivery(Delivery(0, 0))
        await tab.goto(it.url)
        await tab.get_by_label("Password").fill(PASSWORD)
        await tap(tab, "Log in", "Who is testing?", "Add a person")
        await tab.get_by_label("Name").fill("<i>Оля</i>")
        await tap(tab, "Add")
        await expect(tab.locator("#who")).to_have_text("<i>Оля</i>")

        bare = "\n".join(map(str, heart(10))).encode()
        await tab.locator("#drop input").set_input_files({"name": "a b.txt", "mimeType": "text/plain", "buffer": bare})
        await tab.get_by_label("Samples a second").fill("250")
        assert "--rate" not in await tab.locator("dialog").inner_text()
        await tap(tab, "Read it")
        await expect(tab.locator("#light")).to_contain_text("a b.txt")
        async with tab.expect_download() as saving:
            await tab.get_by_role("link", name="PDF report").tap()
        assert (await (await saving.value).path()).read_bytes().startswith(b"%PDF")

        await tap(tab, "My tests", "Send all my tests")
        await expect(key(tab, "Stop sending")).to_be_visible()
        assert [(test.rate_hz, test.share) for test in it.store.tests()] == [(250, True)]
        await tap(tab, "Erase my data", "Erase for good")
        await expect(tab.locator("#dialog-title")).to_have_text("Your data is erased")
        await reach(it.daemon, lambda status: not status.outcome)
        assert (it.store.people(), list(it.store.tests())) == ([], [])
        await expect(tab.locator("#who")).to_have_text("Who is testing?")


@pytest.mark.parametrize(("query", "offered"), [("", True), ("?no-files", False)])
async def test_a_browser_that_cannot_open_files_is_offered_none(tab, data_dir, query, offered):
    async with recorder_in(data_dir, "home") as it:
        await tab.goto(it.url + query)
        await expect(tab.get_by_role("button", name="Who is testing?").first).to_be_visible()
        await expect(tab.locator("#drop")).to_be_visible(visible=offered)
