"""Nothing is lost or spent by accident."""

import pytest
from play.pages import (
    PHONE,
    SEED,
    centre,
    finish,
    hand_in,
    node,
    pick,
    picked,
    play,
    press,
    rewards_of,
    stop_the_clock,
    total,
)
from playwright.sync_api import expect

from im_gym.play import game_page

pytestmark = pytest.mark.integration

TEAMS = [[0, 32, 33], [1, 2, 3]]


def standing(page):
    return page.inner_text("#round"), total(page, "you"), picked(page)


def menu(page):
    press(page, "#open-menu")
    entries = page.locator("#games button").all_inner_texts()
    press(page, "#close-menu")
    return entries


def test_a_game_goes_on_after_a_reload_back_and_a_closed_tab(visit, games):
    page = visit(games["ic"])
    play(page, *TEAMS)
    pick(page, [7])
    expected = "Round 3 of 5", sum(rewards_of(TEAMS)[:2]), [7]
    page.reload()
    assert (standing(page), page.is_visible("#rules")) == (expected, False)
    page.goto("about:blank")
    page.go_back()
    assert standing(page) == expected
    page.close()
    assert standing(visit(games["ic"], beside=page)) == expected
    assert standing(visit(games["lt"], beside=page)) == ("Round 1 of 5", 0, [])


def test_a_reload_does_not_take_back_a_round_that_is_spreading(visit, games):
    page = visit(games["ic"], reduced_motion="no-preference")
    stop_the_clock(page)
    play(page, TEAMS[0])
    assert total(page, "you") == 0
    page.reload()
    assert standing(page) == ("Round 2 of 5", rewards_of(TEAMS)[0], [])


def test_two_tabs_play_one_game(visit, games):
    first = visit(games["ic"])
    second = visit(games["ic"], beside=first)
    play(first, TEAMS[0])
    expect(second.locator("#round")).to_have_text("Round 2 of 5")
    play(second, TEAMS[1])
    expect(first.locator("#round")).to_have_text("Round 3 of 5")
    assert total(first, "you") == sum(rewards_of(TEAMS)[:2])


def test_earlier_scores_and_codes_stay_and_a_link_or_the_menu_opens_a_game(visit, games):
    page = visit(games["ic"], address="#game=2")
    finish(page, TEAMS[0])
    code = hand_in(page, "Ana")
    press(page, "#again")
    play(page, TEAMS[1])
    page.goto(page.url.replace("game=2", "game=1"))
    expect(page.locator("#open-menu")).to_have_text("Game 1")
    page.reload()
    assert menu(page) == [
        "Game 1: not started",
        f"Game 2: {sum(rewards_of(TEAMS[:1], SEED + 1))} points",
        f"Try 2: {rewards_of(TEAMS[1:], SEED + 1)[0]} points after round 1",
    ]
    page.click("#open-menu")
    page.click("#games >> text=Game 2")
    assert page.locator(".weight").count() == 0, "a game that is opened again hides its answer"
    assert hand_in(page, "Ana") == code
    page.go_back()
    expect(page.locator("#round")).to_have_text("Round 1 of 5")
    page.goto(page.url.replace("game=1", "game=3"))
    expect(page.locator("#notice")).to_contain_text("has 2 games, and no game “3”")


@pytest.mark.parametrize(
    "script",
    [
        "Object.defineProperty(window, 'localStorage', {get() { throw Error('blocked'); }})",
        """const set = Storage.prototype.setItem;
        Storage.prototype.setItem = function (key, text) {
            if (text.includes('[[')) throw Error('full');
            set.call(this, key, text);
        }""",
    ],
    ids=["blocked", "full"],
)
def test_a_browser_that_cannot_save_says_so_and_asks_before_leaving(visit, games, script):
    page = visit(games["ic"], script=script, address="#game=9")  # This has a notice of its own.
    finish(page, *TEAMS)
    assert "cannot save" in page.inner_text("#notice")
    assert page.is_visible("#notice")
    assert total(page, "you") == sum(rewards_of(TEAMS))
    assert not page.evaluate("dispatchEvent(new Event('beforeunload', {cancelable: true}))")


def test_a_game_can_be_finished_in_a_frame_that_allows_only_scripts(visit, games):
    page = visit(games["ic"])
    page.goto("about:blank")
    page.set_content("<iframe sandbox='allow-scripts' width='900' height='600'></iframe>")
    page.eval_on_selector("iframe", "(frame, text) => frame.srcdoc = text", game_page(games["ic"]))
    expect(page.frame_locator("iframe").locator("#rules")).to_be_visible()
    frame = page.frames[1]
    press(frame, "#start")
    finish(frame, *TEAMS)
    assert hand_in(frame, "Ana").startswith("IM1-")
    assert frame.locator("dialog[open]").count() == 0
    assert total(frame, "you") == sum(rewards_of(TEAMS))
    assert "cannot save" in frame.inner_text("#notice")


def test_damaged_storage_is_set_aside(visit, games):
    page = visit(games["ic"])
    play(page, TEAMS[0])
    key, text = page.evaluate("Object.entries(localStorage)[0]")
    for damaged in text[:-9], text.replace("33", "34"):
        page.evaluate("([key, text]) => localStorage.setItem(key, text)", [key, damaged])
        page.reload()
        assert "damaged" in page.inner_text("#notice")
        assert standing(page) == ("Round 1 of 5", 0, [])
        assert page.evaluate("key => localStorage[`${key}:damaged`]", key) == damaged


def test_stray_taps_spend_nothing_and_ending_early_asks(visit, games):
    page = visit(games["ic"], **PHONE)
    pick(page, TEAMS[0])
    go = centre(page, "#go")
    for _ in range(3):
        page.touchscreen.tap(*go)
    page.keyboard.press("g")
    after_one = "Round 2 of 5", rewards_of(TEAMS)[0]
    assert standing(page) == (*after_one, [])
    page.dblclick("#same")
    assert standing(page) == (*after_one, TEAMS[0])
    # The first click of these puts "Spread the word" under the others.
    press(page, "#view-dilinucb")
    page.mouse.click(*go, click_count=3)
    assert (page.is_visible("#go"), standing(page)) == (True, (*after_one, TEAMS[0]))
    page.tap("#finish")
    assert "4 rounds left" in page.inner_text("#question")
    page.keyboard.press("Enter")
    assert (page.is_visible("#question"), standing(page)) == (False, (*after_one, TEAMS[0]))
    page.tap("#finish")
    page.tap("#yes")
    assert standing(page)[:2] == ("Finished", sum(rewards_of(TEAMS[:1])))


def test_a_double_click_that_closes_a_dialog_picks_nobody_under_it(visit, games):
    page = visit(games["ic"])
    press(page, "#help")
    x, y = centre(page, "#start")
    under = "(node, [x, y]) => node.style.cssText = `position: fixed; left: ${x}px; top: ${y}px`"
    node(page, 0).evaluate(under, [x, y])
    page.mouse.dblclick(x, y)
    assert (page.is_visible("#rules"), picked(page)) == (False, [])
    page.mouse.click(x, y, delay=600)
    assert picked(page) == [0]


def test_a_late_click_on_skip_ahead_plays_no_round(visit, games):
    page = visit(games["ic"], reduced_motion="no-preference")
    tick = stop_the_clock(page)
    play(page, TEAMS[0])
    skip = centre(page, "#go")
    assert page.inner_text("#go") == "Skip ahead"
    for _ in range(12):  # More steps than the cascade has.
        tick()
    page.mouse.click(*skip)
    assert (page.inner_text("#go"), page.inner_text("#round")) == (
        "Spread the word",
        "Round 2 of 5",
    )
    left = page.locator("#go").bounding_box()["x"]
    finish(page)
    page.mouse.click(left + 5, skip[1])
    assert (page.inner_text("#open-menu"), page.inner_text("#round")) == ("Game 1", "Finished")


def test_the_people_clicked_are_the_team_whoever_played_before(visit, games):
    page = visit(games["ic"])
    play(page, [0, 1, 2])
    pick(page, [0, 5, 6])
    assert (picked(page), page.inner_text("#message")) == ([0, 5, 6], "Ready: 0, 5 and 6")
