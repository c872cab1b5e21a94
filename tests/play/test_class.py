"""Result codes, and the teacher's view."""

import csv
import textwrap

import networkx as nx
import numpy as np
import pytest
from play.pages import PHONE, ROUNDS, SEED, finish, hand_in, picked, play, press, rewards_of, total
from playwright.sync_api import expect

import im_gym
from im_gym.play import record_game

pytestmark = pytest.mark.integration

CLASS = {
    "Zoë O'Brien": [[0, 32, 33], [33, 0, 32], [4, 5, 6], [0, 1, 2], [31, 32, 33]],
    '=1+1,"<u>x</u>"': [[9, 11, 12]],
    "محمد 李 🙂": [[1, 2, 3], [1, 2, 20]],
}


def codes_of(page, pupils):
    """Each pupil plays as if in a browser of their own."""
    codes = []
    for name, teams in pupils.items():
        finish(page, *teams)
        codes.append(hand_in(page, name))
        page.evaluate("localStorage.clear()")
        page.reload()
        page.keyboard.press("Enter")
    return codes


def paste(page, text):
    page.fill("#pasted", text)
    press(page, "#add")
    return page.inner_text("#receipt")


def table(page, rows="tr.student"):
    """Each row's place, name, total, regret, people tried, last new person and first try."""
    read = "rows => rows.map(row => [...row.cells].slice(0, 7).map(cell => cell.textContent))"
    return page.eval_on_selector_all(f"#class-rows {rows}", read)


def test_the_teacher_gets_the_environments_scores_as_table_curves_csv_and_replay(visit, games):
    game = games["ic"]
    page = visit(game)
    codes = codes_of(page, CLASS)
    assert max(map(len, codes)) < 70
    page.click("#open-menu")
    page.click("#menu .to-teacher")
    page.fill("#pasted", "\n".join(f"[10:02] someone: {code} thanks" for code in codes))
    page.dblclick("#add")
    assert page.inner_text("#receipt") == "Added 3 results to game 1."
    page.reload()

    rewards = {name: rewards_of(teams) for name, teams in CLASS.items()}
    rewards |= {rival["name"]: rival["rewards"] for rival in game["rivals"]}
    totals = {name: sum(each) for name, each in rewards.items()}
    best = sum(rewards_of([game["best"]]))
    rows = {row[1]: row for row in table(page, "tr")}
    assert [int(row[2]) for row in rows.values()] == sorted([best, *totals.values()], reverse=True)
    for name, score in totals.items():
        place = 1 + sum(other > score for other in totals.values())
        assert rows[name][:4] == [str(place), name, str(score), str(best - score)]
    assert [rows[name][4:] for name in CLASS] == [
        ["9", "round 5", "yes"],
        ["3", "round 1", "yes"],
        ["4", "round 2", "yes"],
    ]

    regret = np.mean([best - totals[name] for name in CLASS])
    assert f"a regret of {round(regret, 1):g}, and 5.3 of 34" in page.inner_text("#summary")

    heights = "lines => lines.map(line => [...line.points].map(point => point.y))"
    crowd, (average,), (degree,) = (
        np.array(page.eval_on_selector_all(f"#class-chart .{kind} polyline", heights))
        for kind in ("crowd", "average", "degree")
    )
    ranked = [name for name in rows if name in CLASS]
    leads = np.cumsum([np.subtract(rewards[name], rewards["Degree"]) for name in ranked], 1)
    drawn = (degree - crowd)[:, 1:]
    np.testing.assert_allclose(drawn / abs(drawn).max(), leads / abs(leads).max(), atol=1e-4)
    np.testing.assert_allclose(average, crowd.mean(0), atol=1e-3)

    with page.expect_download() as download:
        page.click("#save")
    with download.value.path().open(encoding="utf-8-sig", newline="") as file:
        saved = {row["name"]: row for row in csv.DictReader(file)}
    assert len(saved) == len(rows)
    for name, each in rewards.items():
        row = saved["'" + name if name.startswith("=") else name]
        assert [int(row[f"round_{t + 1}"]) for t in range(ROUNDS)] == each
        assert [row["total"], row["regret"], row["people_tried"]] == rows[name][2:5]

    name = list(CLASS)[1]
    page.get_by_label(f"Replay {name}").click()
    press(page, "#yes")
    assert page.inner_text("#message").startswith(f"{name} reached {rewards[name][0]} people")
    assert (picked(page), page.locator("u").count()) == (CLASS[name][0], 0)
    page.click("#to-class")
    page.click("#reveal")
    assert picked(page) == sorted(game["best"])
    page.go_back()
    expect(page.locator("#class-table")).to_be_visible()


def test_a_bad_code_is_named_and_loses_nothing(visit, games):
    page = visit(games["ic"], **PHONE)
    ana, bo = codes_of(page, {"Ana": [[0, 1, 2]], "Bo": [[3, 4, 5], [6, 7, 8]]})
    press(page, "#help", "#rules .to-teacher")
    other = visit(games["lt"], beside=page)
    finish(other, [0, 1, 2])
    foreign = hand_in(other, "Cy")
    bad = [bo[:-3], foreign, "XX" + bo[3:], "hello"]
    receipt = paste(page, "\n".join([bad[0], ana, *bad[1:], ana]))
    for phrase in (
        "Added 1 result to game 1. 1 code was in the list already.",
        "seems to be from Bo, is damaged",
        "is from Cy, belongs to another page",
        f"“{bad[2][:20]}",
    ):
        assert phrase in receipt
    assert receipt.count("The ") == 3
    page.reload()
    assert page.input_value("#pasted") == ""
    assert "No code was found" in paste(page, "hello")

    wrong = [bo[:at] + ("8" if bo[at] == "7" else "7") + bo[at + 1 :] for at in range(4, len(bo))]
    short = [bo[:at] + bo[at + 1 :] for at in range(4, len(bo))]
    assert paste(page, "\n".join(wrong + short)).count("is damaged") == len(wrong + short)
    assert [row[1] for row in table(page)] == ["Ana"]
    # A mail program wraps and quotes, and someone who types a code mixes up 0 and o.
    paste(page, "\n> ".join(textwrap.wrap(bo.lower().replace("0", "o"), 12)) + ana)
    assert (sorted(row[1] for row in table(page)), page.input_value("#pasted")) == (
        ["Ana", "Bo"],
        "",
    )
    assert page.eval_on_selector("#teacher", "view => view.scrollWidth <= view.clientWidth")

    page.get_by_label("Remove Bo").tap()
    assert len(table(page)) == 2
    press(page, "#yes")
    assert [row[1] for row in table(page)] == ["Ana"]


def test_codes_are_found_in_any_chat_and_a_game_counts_once(visit, games):
    page = visit(games["ic"])
    finish(page, [0, 1, 2])
    misspelt, mended = hand_in(page, "Ane"), hand_in(page, "Ana")
    press(page, "#next-pupil", "#start")
    finish(page, [0, 1, 2])
    bo = hand_in(page, "Bo")
    press(page, "#open-menu", "#menu .to-teacher")
    link = "https://docs.example/document/d/1aB3dE5fG7hI9jK1lM3nO5pQ7rS9tU1vW3xY5z-a1/edit"
    assert paste(page, f"{link}\n{misspelt}10:02 AM\n{bo}") == "Added 2 results to game 1."
    assert "now has the name Ana" in paste(page, f"{misspelt} sorry\n{mended}")
    assert sorted(row[1] for row in table(page)) == ["Ana", "Bo"]
    for at in range(0, len(misspelt), 7):
        receipt = paste(page, misspelt[:at] + bo + misspelt[at:-2])
        assert "1 code was in the list already" in receipt


def test_a_code_without_a_players_mark_is_still_read(visit, games):
    page = visit(games["ic"])
    finish(page, [0, 1, 2])
    content = hand_in(page, "Ana")[len("IM1-") : -9]
    digits, remainder = "0123456789ABCDEFGHJKMNPQRSTVWXYZ", 1
    for digit in content:
        remainder = (33 * remainder + digits.find(digit) + 1) % 33554393
    check = "".join(digits[remainder >> shift & 31] for shift in range(20, -1, -5))
    press(page, "#open-menu", "#menu .to-teacher")
    assert paste(page, f"IM1-{content}{check}") == "Added 1 result to game 1."


def test_the_next_pupil_at_a_computer_is_offered_a_first_try(visit, games):
    page = visit(games["ic"])
    finish(page, [0, 1, 2])
    hand_in(page, "Ana")
    page.reload()
    assert page.is_hidden("#who")
    page = visit(games["ic"], beside=page)
    assert page.inner_text("#who-title") == "Is this Ana?"
    press(page, "#someone-else", "#start")
    assert page.inner_text("#round").startswith("Round 1")
    finish(page, [3, 4, 5])
    press(page, "#hand-in")
    assert page.input_value("#name") == ""
    assert page.inner_text("#handed").endswith("points, a first try.")


def test_a_code_tells_whether_it_was_a_first_try(visit, games):
    page = visit(games["ic"])
    finish(page, [0, 1, 2])
    codes = [hand_in(page, "Ana")]
    assert page.text_content("#handed").endswith("points, a first try.")
    press(page, "#again")
    finish(page, games["ic"]["best"])
    codes.append(hand_in(page, "Ana again"))
    assert "not a first try. To hand in an earlier one" in page.text_content("#handed")
    press(page, "#open-menu", "#add-player", "#yes", "#close-menu")
    finish(page, [3, 4, 5])
    codes.append(hand_in(page, "Ana"))

    press(page, "#new")
    play(page, [0, 1, 2])
    page.goto(page.url.replace("#", "#teacher&show=truth&"))
    expect(page.locator("#class-table")).to_be_visible()
    press(page, "#reveal", "#yes", "#open-menu", "#games li:nth-child(2) button")
    finish(page, [0, 1, 2])
    codes.append(hand_in(page, "Peeker"))

    press(page, "#open-menu", "#menu .to-teacher")
    assert "3 results to game 1 and 1 result to game 2" in paste(page, " ".join(codes))
    score = str(sum(rewards_of([[0, 1, 2]], SEED + 1)))
    assert [(row[1], row[2], row[6]) for row in table(page)] == [("Peeker", score, "no")]
    page.select_option("#class-game", index=0)
    assert {row[1]: (bool(row[0]), row[6]) for row in table(page)} == {
        "Ana": (True, "yes"),
        "Ana (2)": (True, "unconfirmed"),
        "Ana again": (False, "no"),
    }
    assert page.inner_text("#summary").startswith("2 first tries")


def test_a_code_needs_a_name_can_be_copied_and_holds_the_largest_teams(visit):
    game = record_game(im_gym.load_graph(nx.cycle_graph(150)), "ic", 0.5, 10, 3, games=1)
    page, teams = visit(game), [range(140, 150), range(10), range(0, 150, 15)]
    finish(page, *teams)
    score = total(page, "you")
    assert hand_in(page, " \u200b") == ""
    press(page, "#hand-in")
    page.fill("#name", "李" * 60)
    page.keyboard.press("Enter")
    expect(page.locator("#copied")).to_contain_text("Copied")
    press(page, "#close-code", "#open-menu", "#menu .to-teacher")
    page.press("#pasted", "ControlOrMeta+v")
    expect(page.locator("#pasted")).not_to_be_empty()
    press(page, "#add")
    assert table(page)[0][1:3] == ["李" * 60, str(score)]
    press(page, "tr.student button")
    for moment, team in enumerate(teams, 1):
        page.fill("#time", str(moment))
        assert picked(page) == list(team)
