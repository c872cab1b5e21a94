import itertools
import re

import networkx as nx
import numpy as np
import pytest
from play.pages import (
    CHAIN,
    KARATE,
    PHONE,
    ROUNDS,
    SEED,
    finish,
    karate_env,
    lit,
    node,
    nodes_with,
    pick,
    press,
    rewards_of,
    stop_the_clock,
    total,
)

import im_gym
from im_gym.play import record_game
from im_gym.play.game import persuaders

pytestmark = pytest.mark.integration


@pytest.mark.parametrize("model", ["ic", "lt"])
def test_clicked_seeds_get_the_environments_reward_and_feedback(visit, games, model):
    page, env, score = visit(games[model]), karate_env(model), 0
    strongest = np.argsort(games[model]["spreads"])[::-1].tolist()
    for first in (0, 3, 0, 6):
        seeds = strongest[first : first + 3]
        pick(page, seeds)
        page.click("#go")
        _, reward, _, _, info = env.step(seeds)
        score += reward
        rows = page.eval_on_selector_all(
            ".cells", "rows => rows.map(row => [...row.children].map(c => c.className == 'on'))"
        )
        assert rows == [*info["pairwise"].tolist(), info["influenced"].tolist()]
        assert lit(page) == np.flatnonzero(info["influenced"]).tolist()
        assert total(page, "you") == score
    assert score > 2 * 4 * 3, "these cascades are too small to tell"


@pytest.mark.parametrize("model", ["ic", "lt"])
def test_rivals_play_as_they_do_unwatched_in_the_same_worlds(games, model):
    for rival in games[model]["rivals"]:
        env = karate_env(model)
        trace = im_gym.run(env, im_gym.make_agent(rival["id"], env.problem, SEED), SEED)
        assert rival["seeds"] == trace.seeds.tolist()
        assert rival["rewards"] == trace.rewards.tolist()


def test_the_default_task_rewards_learning():
    rewards = np.zeros((6, 3, 25))
    for seed, (index, name) in itertools.product(
        range(6), enumerate(["dilinucb", "cascade-ts", "degree"])
    ):
        env = im_gym.InfluenceMaxEnv(KARATE, "ic", persuaders, 3, 25, instance_seed=seed)
        agent = im_gym.make_agent(name, env.problem, seed)
        rewards[seed, index] = im_gym.run(env, agent, seed, reference=[0]).rewards
    early, late = rewards[..., :5].mean((0, 2)), rewards[..., -5:].mean((0, 2))
    assert (late[:2] > 1.2 * np.maximum(early[:2], late[2])).all()


def test_the_cascade_spreads_hop_by_hop(visit):
    page = visit(record_game(CHAIN, weights=1.0, k=1, rounds=2), reduced_motion="no-preference")
    pick(page, [0])
    tick = stop_the_clock(page)
    page.click("#go")
    for hops in range(4):
        assert (lit(page), total(page, "you")) == (list(range(hops + 1)), 0)
        tick()
    assert total(page, "you") == 4


def test_beliefs_follow_the_rounds_and_the_end_reveals_the_weights(visit, games):
    game, env = games["ic"], karate_env("ic")
    page = visit(game)
    assert page.is_disabled("#go")
    pick(page, [0, 1, 2])
    page.click("#go")
    assert page.is_disabled("#view-truth")
    page.click("#finish")
    page.click("#yes")
    assert total(page, "you") == sum(env.step([0, 1, 2])[1] for _ in range(ROUNDS))
    assert [total(page, r["id"]) for r in game["rivals"]] == [
        sum(r["rewards"]) for r in game["rivals"]
    ]
    assert page.locator("#chart .you polyline").evaluate("line => line.points.length") == ROUNDS + 1
    shown = [float(text.split()[-1][:-1]) for text in page.locator(".weight").all_text_contents()]
    np.testing.assert_allclose(shown, 100 * env.truth.weights, atol=0.06)
    for rival, moment in itertools.product(game["rivals"][:2], (0, 2, ROUNDS)):
        page.click(f"#view-{rival['id']}")
        page.fill("#time", str(moment))
        titles = page.eval_on_selector_all(".node", "all => all.map(node => node.title)")
        shown = [list(map(float, re.findall(r"\d+\.\d", title))) for title in titles]
        belief = rival["beliefs"][moment]
        np.testing.assert_allclose(
            shown, np.transpose([belief["estimate"], belief["uncertainty"]]), atol=0.06
        )
    page.click("#again")
    assert (total(page, "you"), lit(page)) == (0, [])


def test_a_new_game_has_the_next_seeds_weights_worlds_and_rivals(visit, games):
    page, seeds = visit(games["ic"]), [0, 32, 33]
    for seed, button in (SEED, "Next game"), (SEED + 1, "Back to game 1"):
        env = karate_env("ic", seed=seed)
        assert (total(page, "you"), page.is_hidden("#view-replay")) == (0, True)
        finish(page, seeds)
        assert total(page, "you") == sum(env.step(seeds)[1] for _ in range(ROUNDS))
        shown = [float(t.split()[-1][:-1]) for t in page.locator(".weight").all_text_contents()]
        np.testing.assert_allclose(shown, 100 * env.truth.weights, atol=0.06)
        rival = im_gym.run(env, im_gym.make_agent("dilinucb", env.problem, seed), seed)
        assert total(page, "dilinucb") == rival.rewards.sum()
        assert page.inner_text("#new") == button
        page.click("#new")
    assert page.inner_text("#open-menu") == "Game 1"
    assert total(page, "you") == sum(rewards_of([seeds]))


def test_the_replay_shows_whom_only_the_best_team_reached(visit, games):
    page, seeds, missed_in_all = visit(games["ic"]), [9, 11, 12], 0
    own, best = karate_env("ic"), karate_env("ic")
    finish(page, seeds)
    page.click("#watch")
    for moment in range(1, ROUNDS + 1):
        page.fill("#time", str(moment))
        reached, reward = own.step(seeds)[:2]
        missed = np.flatnonzero(best.step(games["ic"]["best"])[0] > reached).tolist()
        titles = page.eval_on_selector_all(".node", "all => all.map(node => node.title)")
        assert [at for at, title in enumerate(titles) if title.endswith(": missed")] == missed
        assert page.inner_text("#message").startswith(f"You reached {reward:.0f} people.")
        missed_in_all += len(missed)
    assert missed_in_all > ROUNDS
    assert page.inner_text("#detail").count("never tried") == len({*games["ic"]["best"]} - {*seeds})


def test_who_played_the_best_team_is_not_told_of_anything_missed(visit, games):
    page = visit(games["ic"])
    finish(page, games["ic"]["best"])
    press(page, "#watch")
    assert "miss" not in page.inner_text("body").lower()
    assert "found the best team in round 1" in page.inner_text("#detail")
    assert len(re.findall(r"saw them reach \d+\.\d people", page.inner_text("#detail"))) == 3


def test_the_replay_runs_by_itself_and_can_be_paused(visit, games):
    page = visit(games["ic"])
    finish(page, [0, 1, 2])
    page.emulate_media(reduced_motion="no-preference")
    tick = stop_the_clock(page)
    page.click("#watch")
    for moment in range(1, ROUNDS + 1):
        assert page.inner_text("#moment") == f"Round {moment}"
        if moment == 2:
            page.click("#pause")
            tick()
            assert (page.inner_text("#moment"), page.inner_text("#pause")) == ("Round 2", "Play")
            page.click("#pause")
        tick()


def test_a_round_by_keyboard_alone(visit, games):
    page, seeds = visit(games["ic"]), []
    for _ in range(10):
        page.keyboard.press("Tab")
    for arrow, key in [("ArrowLeft", "Enter"), ("ArrowLeft", "Space"), ("ArrowDown", "Enter")]:
        page.keyboard.press(arrow)
        page.keyboard.press(key)
        seeds.append(int(page.evaluate("document.activeElement.dataset.node")))
    page.keyboard.press("g")
    x, y = np.array(games["ic"]["positions"])[seeds].T
    assert x[1] < x[0]
    assert y[2] > y[1]
    assert total(page, "you") == karate_env("ic").step(seeds)[1]
    page.keyboard.press("s")
    page.press("#go", "Enter")
    page.keyboard.press("ArrowUp")
    assert page.inner_text("#round") == "Round 3 of 5"
    assert nodes_with(page, ".node:focus") == seeds[-1:]


def test_a_round_on_a_phone(visit, games):
    page = visit(games["ic"], **PHONE)
    for seed in (0, 32, 33):
        node(page, seed).tap()
    page.tap("#go")
    assert total(page, "you") == karate_env("ic").step([0, 32, 33])[1]
    assert page.evaluate("[document.documentElement.scrollWidth, scrollY]") == [360, 0]
    assert node(page, 0).bounding_box()["width"] >= 32


def test_labels_and_the_title_stay_text(visit):
    labels = ["</script><u>a", "<u>b</u>", "{{ 7 * 7 }} <!--", "\"'& 東京"]
    page = visit(record_game(im_gym.load_graph(nx.path_graph(labels)), rounds=1), "<u>title</u>")
    press(page, "#view-names")
    assert sorted(page.locator("#roster bdi").all_text_contents()) == sorted(labels)
    assert "<u>" in page.inner_text("#network")
    press(page, "#view-you")
    assert page.inner_text("h1") == "<u>title</u>"
    pick(page, [0, 1, 2])
    page.click("#go")
    for view in ("you", "dilinucb", "cascade-ts", "truth", "replay"):
        page.click(f"#view-{view}")
        assert "<u>" in page.inner_text("#detail")
        assert page.locator("u").count() == 0
