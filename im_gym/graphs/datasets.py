"""Named graphs from SNAP (Leskovec and Krevl, 2014), downloaded once and verified."""

import gzip
import os
import tempfile
import zlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .._support.storage import atomic, cache_folder
from .graph import Graph

BASE_URL = "https://snap.stanford.edu/data/"


@dataclass(frozen=True)
class Dataset:
    """A published edge list.

    `checksum` is of the graph as written, because copies differ in compression and line ends.
    """

    file: str
    directed: bool
    checksum: str
    description: str


_FACEBOOK = "c31ae6b46c8b4e8aaedf4f96e2fab8a23b3681225efd7de0d2f4fca39c5d8d88"
DATASETS = {
    "facebook": Dataset(
        "facebook_combined.txt.gz", False, _FACEBOOK, "4,039 nodes; friendships both ways"
    ),
    "facebook-listed": Dataset(
        "facebook_combined.txt.gz", True, _FACEBOOK, "4,039 nodes; each friendship as listed"
    ),
    "wiki-vote": Dataset(
        "wiki-Vote.txt.gz",
        True,
        "7b9e50a30d54d1f715f290f7890077dfb230746d69280255cc580233cb321583",
        "7,115 nodes; votes for Wikipedia administrators",
    ),
    "email-eu-core": Dataset(
        "email-Eu-core.txt.gz",
        True,
        "4ceab311f812d1983476420f3c81cefe9d243c5522f28756759568c17f7fb96f",
        "1,005 nodes; e-mail in a research institution",
    ),
    "ca-grqc": Dataset(
        "ca-GrQc.txt.gz",
        True,
        "b275f45a391058f4ede37f6ba513be370f6e858366923fcc79e9143ce7f88c72",
        "5,242 nodes; co-authors in general relativity",
    ),
    "slashdot": Dataset(
        "soc-Slashdot0902.txt.gz",
        True,
        "64ead3ed6ab5df7e522e69846771849342d477086a9651b05d912e1e2af0d3e8",
        "82,168 nodes; friend and foe links",
    ),
}


def load_dataset(name: str, directed: bool | None = None) -> Graph:
    """Read `name` from the folder `IM_GYM_DATA`, else from the cache, else from the publisher."""
    dataset = DATASETS[name]
    graph = _from_data_folder(dataset) or _from_cache(dataset) or _download(name, dataset)
    if dataset.directed if directed is None else directed:
        return graph
    return Graph(graph.labels, graph.arcs, directed=False)


def _from_data_folder(dataset: Dataset) -> Graph | None:
    folder = os.environ.get("IM_GYM_DATA")
    names = {dataset.file.lower(), dataset.file.lower().removesuffix(".gz")}
    for path in sorted(Path(folder).expanduser().glob("*")) if folder else []:
        if path.name.lower() in names:
            graph = _verified(path, dataset)
            if graph is None:
                raise ValueError(
                    f"{path} (found through IM_GYM_DATA) does not match the checksum of the "
                    f"published graph. Replace it with {BASE_URL}{dataset.file}, or pass its "
                    "path to use it as it is."
                )
            return graph
    return None


def _from_cache(dataset: Dataset) -> Graph | None:
    return _verified(cache_folder() / "datasets" / dataset.file, dataset)


def _download(name: str, dataset: Dataset) -> Graph:
    import pooch

    url = BASE_URL + dataset.file
    remedy = "Download it by other means into a folder, and set IM_GYM_DATA to that folder."
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / dataset.file
        try:
            pooch.HTTPDownloader(timeout=30)(url, str(path), None)
        except OSError as error:
            cause = type(error).__name__
            raise OSError(f"cannot download {name!r} from {url} ({cause}). {remedy}") from error
        graph = _verified(path, dataset)
        if graph is None:
            raise OSError(f"the download from {url} fails the checksum of {name!r}. {remedy}")
        try:
            with atomic(cache_folder() / "datasets" / dataset.file) as partial:
                partial.write_bytes(path.read_bytes())
        except OSError:
            pass  # A read-only cache costs only another download.
    return graph


def _verified(path: Path, dataset: Dataset) -> Graph | None:
    """The graph in `path`, or `None` if it is missing, damaged or another graph."""
    try:
        content = path.read_bytes()
        text = (gzip.decompress(content) if content.startswith(b"\x1f\x8b") else content).decode()
        # The format is known, so the general readers and their imports are not needed.
        rows = [line for line in text.splitlines() if line.strip() and not line.startswith("#")]
        if not rows:
            return None
        ids = np.loadtxt(rows, dtype=np.int64, ndmin=2)
        labels, indices = np.unique(ids, return_inverse=True)
        graph = Graph(labels.tolist(), indices.reshape(ids.shape))
    except (OSError, EOFError, ValueError, zlib.error):
        return None
    return graph if graph.checksum == dataset.checksum else None
