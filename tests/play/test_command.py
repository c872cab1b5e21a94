import json
import re
import webbrowser

import pytest
from click.testing import CliRunner

from im_gym.cli import main


@pytest.fixture
def play(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "class.csv").write_text("from,to,trust\nx,z,0.9\ny,z,0.6\nz,w,0.5\n")
    (tmp_path / "loop.csv").write_text("from,to\nx,x\n")

    def play(arguments):
        return CliRunner().invoke(main, ["play", "--rounds", "2", *arguments.split()])

    play.opened = []
    monkeypatch.setattr(webbrowser, "open", play.opened.append)
    return play


def test_the_command_writes_and_opens_a_page(play, tmp_path):
    result = play("")
    assert play.opened == [(tmp_path / "im-gym-play.html").as_uri()]
    assert "No browser was found" in result.output
    assert "Raise --rounds" in result.output
    assert (tmp_path / "im-gym-play.html").exists()


def test_the_command_takes_a_teachers_graph_and_weights(play, tmp_path):
    result = play("--graph class.csv --weight trust --model lt --rescale --out a/b.html --no-open")
    assert (result.exit_code, play.opened) == (0, [])
    page = (tmp_path / "a/b.html").read_text(encoding="utf-8")
    game = json.loads(re.search(r'application/json">(.*?)</script>', page)[1])
    ends = ["".join(game["labels"][end] for end in arc) for arc in game["arcs"]]
    assert dict(zip(ends, game["weights"], strict=True)) == {"xz": 0.6, "yz": 0.4, "zw": 0.5}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--graph kronecker", "has 256 nodes"),
        ("--graph loop.csv", "no arcs"),
        ("--graph missing.csv", "no graph file"),
        ("--graph class.csv --weight trust --model lt", "--rescale"),
        ("--weights 1.5", "at most 1"),
        ("--weights unifrom", "Did you mean 'uniform'"),
        ("-k 11", "from 1 to 10"),
        ("--rounds 0", "from 1 to 200"),
        ("--games 0", "from 1 to 20"),
        ("--seed -1", "at least 0"),
        ("--out class.csv", "must end in .html"),
    ],
)
def test_bad_input_gets_one_message_and_no_page(play, tmp_path, arguments, message):
    result = play(arguments)
    assert result.exit_code == 1
    assert message in result.output
    assert not list(tmp_path.glob("*.html"))
