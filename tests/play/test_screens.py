"""The page is legible with a real class list, on a laptop and on a phone."""

import itertools
import time

import networkx as nx
import pytest
from play.pages import (
    CLASS_LIST,
    PHONE,
    SIDEWAYS,
    UPRIGHT,
    centre,
    finish,
    node,
    picked,
    play,
    press,
)
from playwright.sync_api import expect

import im_gym
from im_gym.play import record_game

pytestmark = pytest.mark.integration

TITLE = "Who starts the rumour in class 9b of the Alexander von Humboldt school? " * 2


@pytest.fixture(scope="module")
def game():
    ties = nx.connected_watts_strogatz_graph(40, 4, 0.25, seed=1)
    graph = im_gym.load_graph(nx.relabel_nodes(ties, dict(enumerate(CLASS_LIST))))
    return record_game(graph, rounds=3, games=2)


def boxes(page, selector):
    """Left, top, right and bottom of what is displayed, and the node that it belongs to."""
    return page.eval_on_selector_all(
        selector,
        """all => all.filter(each => each.offsetWidth).map(each => {
            const { left, top, right, bottom } = each.getBoundingClientRect();
            return [left, top, right, bottom, each.closest('.node')?.dataset.node];
        })""",
    )


def is_inside(inner, outer):
    return all(outer[i] - 1 <= inner[i] and inner[i + 2] <= outer[i + 2] + 1 for i in (0, 1))


def assert_in_sight(page, *selectors):
    screen = 0, 0, *page.viewport_size.values()
    for selector in selectors:
        (box,) = boxes(page, selector)
        assert is_inside(box, screen), selector
        on_top = "(element, at) => element.contains(document.elementFromPoint(...at))"
        assert page.eval_on_selector(selector, on_top, centre(page, selector)), selector


def assert_nobody_is_covered(page):
    parts = boxes(page, ".node :is(.disc, .tags, .below)")
    (network,) = boxes(page, "#network")
    assert all(is_inside(part, network) for part in parts)
    for a, b in itertools.combinations(parts, 2):
        overlap = min(min(a[i + 2], b[i + 2]) - max(a[i], b[i]) for i in (0, 1))
        assert a[4] == b[4] or overlap < 1, (a, b)


def test_on_a_laptop_everyone_has_a_caption_and_focus_gives_the_full_name(visit, game):
    page = visit(game, viewport={"width": 1366, "height": 650})
    for _ in range(12):
        page.keyboard.press("Tab")
    page.keyboard.press("ArrowDown")
    focused = int(page.evaluate("document.activeElement.dataset.node"))
    assert (page.inner_text("#callout"), picked(page)) == (game["labels"][focused], [])
    assert_in_sight(page, "#points", "#go")
    assert page.is_visible("#callout")
    finish(page, [0, 1, 2])
    assert len(boxes(page, ".below")) == len(boxes(page, ".badge")) == 40
    for part in ".below", ".inside":
        assert len(set(page.locator(part).all_inner_texts())) == 40
    assert_nobody_is_covered(page)


def test_a_touch_gives_the_full_name_without_picking(visit, game):
    page = visit(game, **PHONE)
    x, y = centre(page, '[data-node="7"]')
    screen, now = page.context.new_cdp_session(page), time.time()
    for kind, points, at in ("touchStart", [{"x": x, "y": y}], 0), ("touchEnd", [], 0.6):
        touch = {"type": kind, "touchPoints": points, "timestamp": now + at}
        screen.send("Input.dispatchTouchEvent", touch)
    page.keyboard.press("Shift")  # Input is handled in order, so the touch is over after this.
    assert (page.inner_text("#callout"), picked(page)) == (game["labels"][7], [])
    assert page.is_visible("#callout")

    page.tap("#view-names")
    node(page, 8).tap()
    assert (page.inner_text("#callout"), picked(page)) == (game["labels"][8], [])
    assert is_inside(*boxes(page, "#callout"), *boxes(page, "#network"))
    page.locator("#roster button", has_text=game["labels"][30]).tap()
    assert page.get_attribute(".inspected", "data-node") == "30"
    assert_in_sight(page, ".inspected", "#resume")


@pytest.mark.parametrize("sizes", [(UPRIGHT, SIDEWAYS), (SIDEWAYS, UPRIGHT)], ids=["up", "side"])
def test_a_phone_keeps_the_total_and_the_next_action_in_sight(visit, game, sizes):
    page = visit(game, TITLE, **PHONE | {"viewport": sizes[0]})
    everyone = boxes(page, ".node")
    assert_in_sight(page, "#points", "#go", "#open-menu", "#help", "#network")
    play(page, [0, 1, 2])
    assert boxes(page, ".node") == everyone, "people must stay where they are"
    page.locator("#scores").scroll_into_view_if_needed()
    assert_in_sight(page, "#points", "#go", "#same", "#finish")
    finish(page, [3, 4, 5])
    assert_in_sight(page, "#points", "#verdict", "#watch", "#again", "#hand-in", "#new")
    press(page, "#watch")
    assert_in_sight(page, "#points", "#hand-in", "#pause", "#time", "#network")
    press(page, "#hand-in")
    assert_in_sight(page, "#name", "#code", "#copied", "#copy")

    press(page, "#close-code", "#view-truth", "#new")
    finish(page, [0, 1, 2])
    before = node(page, 0).get_attribute("style")
    page.set_viewport_size(sizes[1])
    expect(node(page, 0)).not_to_have_attribute("style", before)
    assert len(boxes(page, ".badge")) == 40
    assert_nobody_is_covered(page)
    assert_in_sight(page, "#points", "#hand-in")
