"""What the tests of the game's page share: the games' settings, and a player's hands."""

import im_gym
from im_gym.play.game import persuaders

KARATE = im_gym.load_graph("karate")
ROUNDS, SEED = 5, 3
CHAIN = im_gym.Graph(4, [(0, 1), (1, 2), (2, 3)])
UPRIGHT, SIDEWAYS = {"width": 360, "height": 640}, {"width": 640, "height": 340}
PHONE = {"viewport": UPRIGHT, "has_touch": True, "is_mobile": True}
CLASS_LIST = [
    f"{first} {last}"
    for first in [
        "Alexandra",
        "Alexander",
        "Maria",
        "Mario",
        "Mohammed",
        "Christopher",
        "Christina",
        "Anna-Lena",
    ]
    for last in (
        "Featherstonehaugh-Smith",
        "Featherstonehaugh-Jones",
        "García Fernández",
        "van der Westhuizen",
        "Abdul Rahman",
    )
]


def karate_env(model, rounds=ROUNDS, seed=SEED):
    env = im_gym.InfluenceMaxEnv(
        KARATE, model, persuaders, 3, rounds, instance_seed=seed, rescale=model == "lt"
    )
    env.reset(seed=seed)
    return env


def rewards_of(teams, seed=SEED):
    """What the environment pays for `teams`, the last of which stays to the end."""
    env = karate_env("ic", seed=seed)
    return [int(env.step(teams[min(t, len(teams) - 1)])[1]) for t in range(ROUNDS)]


def node(page, index):
    return page.locator(f'[data-node="{index}"]')


def pick(page, seeds):
    for seed in seeds:
        node(page, seed).click()


def press(page, *selectors):
    """Click with no pointer, which is much quicker where the clicks only set the scene."""
    page.evaluate("all => all.forEach(each => document.querySelector(each).click())", selectors)


def play(page, *teams):
    for team in teams:
        press(page, *(f'[data-node="{seed}"]' for seed in team), "#go")


def finish(page, *teams):
    """Play `teams`, and keep the last to the end."""
    play(page, *teams)
    if page.is_visible("#finish"):
        press(page, "#finish", "#yes")


def hand_in(page, name):
    press(page, "#hand-in")
    page.fill("#name", name)
    code = page.input_value("#code")
    press(page, "#close-code")
    return code


def nodes_with(page, selector):
    return page.eval_on_selector_all(selector, "all => all.map(node => +node.dataset.node)")


def lit(page):
    return nodes_with(page, ".node.lit")


def picked(page):
    return nodes_with(page, '.node[aria-pressed="true"]')


def total(page, player):
    return int(page.inner_text(f"#scores tr.{player} .total"))


def centre(page, selector):
    box = page.locator(selector).bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def stop_the_clock(page):
    """From now on a timer runs only when the returned function is called."""
    page.evaluate("""() => {
        window.setTimeout = (next) => { window.next = next; };
        window.clearTimeout = () => { window.next = null; };
    }""")
    return lambda: page.evaluate("() => window.next?.()")
