"""What differs between browsers, in a stock Firefox, which Playwright cannot drive."""

import base64
import io
import shutil
import socket

import pytest

import im_gym
from im_gym.play import game_page

pytestmark = pytest.mark.integration


@pytest.fixture(scope="module")
def downloads(tmp_path_factory):
    return tmp_path_factory.mktemp("downloads")


@pytest.fixture(scope="module")
def firefox(downloads):
    from marionette_driver.marionette import Marionette

    if not (program := shutil.which("firefox-esr") or shutil.which("firefox")):
        pytest.skip("no Firefox: put one on PATH")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    settings = {"browser.download.dir": str(downloads), "browser.download.folderList": 2}
    log = str(downloads / "firefox.log")
    browser = Marionette(bin=program, port=port, headless=True, prefs=settings, gecko_log=log)
    browser.start_session()
    yield browser
    browser.cleanup()


def press(firefox, *selectors):
    script = "arguments[0].forEach((each) => document.querySelector(each).click())"
    firefox.execute_script(script, [selectors])


def printed(firefox, page):
    from pypdf import PdfReader

    firefox.navigate(page.as_uri())
    pdf = base64.b64decode(firefox._send_message("WebDriver:Print", {}, key="value"))
    return " ".join(each.extract_text() for each in PdfReader(io.BytesIO(pdf)).pages)


def test_a_game_is_saved_and_its_code_is_copied_and_downloaded(firefox, games, tmp_path, downloads):
    from marionette_driver import Keys, Wait

    def find(name):
        return firefox.find_element("id", name)

    (page := tmp_path / "game.html").write_text(game_page(games["ic"], "Game"), "utf-8")
    firefox.navigate(page.as_uri())
    press(firefox, "#start", *(f'[data-node="{node}"]' for node in range(3)), "#go")
    firefox.refresh()
    assert find("round").text == "Round 2 of 5"
    press(firefox, "#finish", "#yes", "#hand-in")
    find("name").send_keys("Zoë")
    find("copy").click()
    Wait(firefox, 30).until(lambda _: find("copied").text.startswith("Copied"))
    press(firefox, "#close-code", "#open-menu", "#menu .to-teacher")
    find("pasted").send_keys(Keys.CONTROL, "v")
    press(firefox, "#add")
    firefox.refresh()
    assert "Zoë" in find("class-rows").text
    find("save").click()
    saved = Wait(firefox, 30).until(
        lambda _: [f.read_bytes() for f in downloads.glob("*.csv") if f.stat().st_size]
    )
    assert "Zoë".encode() in saved[0]


def test_the_report_prints_its_folded_sections_and_the_brief_its_seeds(firefox, tmp_path):
    tasks = [{"graph": "karate", "k": k, "rounds": 5, "name": f"task{k}"} for k in (1, 2)]
    im_gym.bench.compare(["degree", "random"], tasks, repetitions=2, out=tmp_path, progress=False)
    assert printed(firefox, im_gym.bench.write_report(tmp_path)).count("Every agent") == 2
    im_gym.suggest("karate", 2, weights=0.1).save(tmp_path / "brief.html")
    assert "The seeds, and why" in printed(firefox, tmp_path / "brief.html")
