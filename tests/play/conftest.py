import functools

import pytest
from play.pages import KARATE, ROUNDS, SEED

from im_gym.play import game_page, record_game


@pytest.fixture(scope="session")
def games():
    settings = {"rounds": ROUNDS, "seed": SEED, "games": 2}
    return {model: record_game(KARATE, model, **settings) for model in ("ic", "lt")}


@pytest.fixture(scope="session")
def fresh_window(browser, tmp_path_factory):
    """Gives a window that has nothing saved. It is reused, as a new one costs a second."""
    blank, windows = tmp_path_factory.mktemp("play") / "blank.html", []
    blank.touch()

    @functools.cache
    def blank_tab(**device):
        windows.append(browser.new_context(**device))
        tab = windows[-1].new_page()
        tab.goto(blank.as_uri())
        return tab

    def fresh_window(**device):
        tab = blank_tab(**device)
        tab.evaluate("localStorage.clear()")  # All files share it.
        return tab.context

    yield fresh_window
    for window in windows:
        window.close()


@pytest.fixture
def visit(fresh_window, tmp_path):
    """Opens a game from a file, and fails the test if it errs or asks for anything else.

    Nothing is saved yet, unless the visit is made `beside` an open page. `script` runs first.
    """
    from playwright.sync_api import expect

    expect.set_options(timeout=30_000)  # For a busy machine.
    problems, pages, files = [], [], {}

    def visit(game, title="Game", *, address="", beside=None, script="", **device):
        viewport, motion = device.pop("viewport", None), device.pop("reduced_motion", "reduce")
        text = game_page(game, title)
        path = files.setdefault(text, tmp_path / f"game-{len(files)}.html")
        path.write_text(text, encoding="utf-8")
        page = (beside.context if beside else fresh_window(**device)).new_page()
        pages.append(page)
        page.emulate_media(reduced_motion=motion)
        if viewport:
            page.set_viewport_size(viewport)
        page.add_init_script(script)
        page.on("pageerror", lambda error: problems.append(error))
        page.on("console", lambda message: problems.append(message.text))
        own = path.as_uri(), "blob:"
        page.on("request", lambda request: request.url.startswith(own) or problems.append(request))
        page.goto(path.as_uri() + address)
        if page.is_visible("#rules"):
            page.keyboard.press("Enter")
        assert page.is_hidden("#rules")
        return page

    yield visit
    for page in pages:
        page.close()
    assert not problems
