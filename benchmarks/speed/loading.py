"""Time and peak memory of loading a large graph file, beside pandas and NetworkX.

    python benchmarks/speed/loading.py [--arcs 10000000] [--networkx]

Each load runs in a fresh process, imports included. Exits with 1 if a load by im-gym misses the
target of 15 s and 2 GB. Peak memory needs Linux or macOS.
"""

import argparse
import multiprocessing
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

MOST_SECONDS, MOST_GB = 15, 2
FILES = {"edges.txt": "integer ids", "edges.csv": "quoted names and weights"}


def write_files(folder: Path, arcs: int) -> None:
    import numpy as np
    import pyarrow as pa
    import pyarrow.compute as pc
    from pyarrow import csv

    ends = np.random.default_rng(0).integers(max(arcs // 10, 2), size=(2, arcs))
    with (folder / "edges.txt").open("wb") as file:
        file.write(b"# Directed graph\n")
        style = csv.WriteOptions(include_header=False, delimiter="\t")
        csv.write_csv(pa.table(list(ends), names=["u", "v"]), file, style)
    names = [pc.binary_join_element_wise("user", pa.array(end).cast("string"), "") for end in ends]
    weights = ends.sum(axis=0) % 1000 / 1000  # Repeats of an arc must agree.
    table = pa.table([*names, weights], names=["Source", "Target", "Weight"])
    csv.write_csv(table, folder / "edges.csv")


def with_im_gym(path: Path) -> int:
    from im_gym import load_graph

    return load_graph(path).m


def with_pandas(path: Path) -> int:
    """What one writes by hand for a clean file of known layout."""
    import numpy as np
    import pandas as pd
    from scipy import sparse

    layout = {"sep": "\t", "comment": "#", "header": None} if path.suffix == ".txt" else {}
    table = pd.read_csv(path, **layout)
    codes, labels = pd.factorize(pd.concat([table.iloc[:, 0], table.iloc[:, 1]]))
    sources, targets = codes.reshape(2, -1)
    values = table.get("Weight", pd.Series(np.ones(len(table)))).to_numpy()
    keep = sources != targets
    entries = (values[keep], (sources[keep], targets[keep]))
    return int(sparse.csr_array(entries, shape=(len(labels), len(labels))).nnz)


def with_networkx(path: Path) -> int:
    import networkx as nx

    graph = nx.read_edgelist(path, nodetype=int, create_using=nx.DiGraph)
    return int(graph.number_of_edges() - nx.number_of_selfloops(graph))


LOADERS = {"im-gym": with_im_gym, "pandas + SciPy": with_pandas, "NetworkX": with_networkx}


def measure(loader: str, path: Path) -> tuple[int, float, float, float]:
    """Arcs, seconds, CPU seconds and peak GB."""
    start = time.perf_counter()
    arcs = LOADERS[loader](path)
    seconds = time.perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return (
        arcs,
        seconds,
        time.process_time(),
        peak / (1e9 if sys.platform == "darwin" else 1e9 / 1024),
    )


def fresh_process() -> ProcessPoolExecutor:
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))


def main() -> int:
    parser = argparse.ArgumentParser(description="Time the loading of a large graph file.")
    parser.add_argument("--arcs", type=int, default=10_000_000)
    parser.add_argument("--networkx", action="store_true", help="also time NetworkX (slow)")
    arguments = parser.parse_args()
    missed = []
    print("| file | loader | seconds | CPU seconds | peak GB | time / im-gym's |")
    print("|---|---|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        # A child inherits its parent's peak, so the parent stays small.
        with fresh_process() as pool:
            pool.submit(write_files, Path(folder), arguments.arcs).result()
        for name, kind in FILES.items():
            results = {}
            for loader in LOADERS:
                if loader == "NetworkX" and not (arguments.networkx and name == "edges.txt"):
                    continue
                with fresh_process() as pool:
                    results[loader] = pool.submit(measure, loader, Path(folder, name)).result()
                arcs, seconds, cpu, peak = results[loader]
                if arcs != results["im-gym"][0]:
                    sys.exit(f"{loader} found {arcs} arcs and im-gym {results['im-gym'][0]}")
                ratio = seconds / results["im-gym"][1]
                print(
                    f"| {kind} | {loader} | {seconds:.1f} | {cpu:.1f} | {peak:.2f} | {ratio:.2f} |"
                )
            if results["im-gym"][1] > MOST_SECONDS or results["im-gym"][3] > MOST_GB:
                missed.append(kind)
    verdict = f"missed for {'; '.join(missed)}" if missed else "met"
    print(f"Target of {MOST_SECONDS} s and {MOST_GB} GB: {verdict}")
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main())
