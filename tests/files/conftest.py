import warnings

import pytest

from im_gym.graphs.reading import read_graph


@pytest.fixture(autouse=True)
def _strict(tmp_path, monkeypatch):
    """An empty folder to work in. No reader warns, so any warning fails the test."""
    monkeypatch.chdir(tmp_path)
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        yield


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    """Read text or bytes as a file, whose name gives no hint of the format."""
    path = tmp_path_factory.mktemp("graphs") / "graph.dat"

    def read(content, **options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_graph(path, **options)

    return read


@pytest.fixture(scope="module")
def arcs(read):
    """The arcs in a file by their labels, each with its weight or `None`."""

    def arcs(content, **options):
        graph = read(content, **options).graph
        weights = [None] * graph.m if graph.weights is None else graph.weights.tolist()
        return {tuple(graph.to_labels(arc)): w for arc, w in zip(graph.arcs, weights, strict=True)}

    return arcs
