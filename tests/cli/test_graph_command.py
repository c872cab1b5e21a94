import json
import subprocess
import sys

import pytest
from click.testing import CliRunner

from im_gym import load_graph
from im_gym.cli import main


@pytest.fixture
def run(tmp_path):
    def run(text, *flags):
        (tmp_path / "g.csv").write_text(text, encoding="utf-8")
        return CliRunner().invoke(main, ["graph", str(tmp_path / "g.csv"), *flags])

    return run


def test_json_tells_what_was_understood(run):
    facts = json.loads(run("from,to,weight\na,b,0.5\na,b,0.5\nb,a,0.1\nc,c,9\n", "--json").stdout)
    expected = {
        "format": "CSV",
        "direction": "as written",
        "nodes": 3,
        "arcs": 2,
        "loops_dropped": 1,
        "repeats_merged": 1,
        "components": 2,
        "weight_range": [0.1, 0.5],
    }
    assert {key: facts[key] for key in expected} == expected


def test_flags_reach_the_reader(run):
    text = "Survey\nwho:weight:whom\na:x:b\n"
    flags = "--skip 1 --header --delimiter : --columns who 3 --no-weight --undirected --json"
    facts = json.loads(run(text, *flags.split()).stdout)
    assert (facts["arcs"], facts["first_labels"]) == (2, ["a", "b"])


def test_a_doubt_is_one_message_with_its_flag(run):
    result = run("who,whom\na,b\n")
    assert result.exit_code == 1
    assert "--no-header" in result.stderr


def test_labels_cannot_drive_the_terminal(run):
    output = run("Ti\x07tle\nfrom,to\na,\x1b]0;b\x07\n").stdout
    assert r"'\x1b]0;b\x07'" in output
    assert output.replace("\n", "").isprintable()


def test_named_graphs():
    facts = json.loads(CliRunner().invoke(main, ["graph", "karate", "--json"]).stdout)
    assert (facts["nodes"], facts["arcs"], facts["direction"]) == (34, 156, "undirected")
    with pytest.raises(ValueError, match="files only"):
        load_graph("karate", header=True)


def test_readers_are_imported_only_for_a_file():
    code = "import sys, im_gym; im_gym.load_graph('kronecker'); sys.exit('pyarrow' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
