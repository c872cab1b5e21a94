"""Draws the picture of one round in problem.md: `python docs/draw_round.py`."""

from pathlib import Path

import networkx as nx
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import im_gym

ARCS = [(0, 1), (0, 2), (1, 3), (2, 4), (4, 7), (5, 4), (5, 6), (6, 7)]
LIVE = [1, 1, 0, 1, 1, 1, 0, 0]
PLACES = dict(enumerate([(0, 2), (1, 3), (1, 1.8), (2.2, 3), (2, 1), (0, 0.4), (1.4, 0), (3, 0.4)]))
COLOURS = {0: "#e69f00", 5: "#56b4e9"}
REACHED, UNREACHED = "#bbbbbb", "white"


def draw_graph(axes: Axes, live: list[int], reached: list[int]) -> None:
    graph = nx.DiGraph(ARCS)
    nx.draw(
        graph,
        PLACES,
        axes,
        with_labels=True,
        node_size=520,
        node_color=[COLOURS.get(v, REACHED if v in reached else UNREACHED) for v in graph],
        edgecolors="black",
        edgelist=ARCS,
        edge_color=["black" if each else "#999999" for each in live],
        width=[2.2 if each else 1 for each in live],
        style=["solid" if each else "dotted" for each in live],
        arrowsize=14,
    )
    axes.margins(0.08)


def main() -> None:
    env = im_gym.InfluenceMaxEnv(im_gym.Graph(8, ARCS), weights=LIVE, k=2)
    env.reset(seed=0)
    _, reward, _, _, info = env.step([*COLOURS])
    figure = Figure(figsize=(9.6, 3), layout="constrained")
    before, world, feedback = figure.subplots(1, 3)
    draw_graph(before, [0] * len(ARCS), [])
    before.set_title("The agent picks seeds 0 and 5")
    draw_graph(world, LIVE, info["influenced"].nonzero()[0].tolist())
    world.set_title(f"Live arcs reach {reward:.0f} nodes")
    rows = dict(zip(COLOURS, info["pairwise"], strict=True))
    table = feedback.table(
        [[str(int(entry)) for entry in row] for row in rows.values()],
        [[COLOURS[seed] if entry else UNREACHED for entry in row] for seed, row in rows.items()],
        rowLabels=[f"seed {seed} " for seed in rows],
        colLabels=[str(node) for node in PLACES],
        cellLoc="center",
        bbox=(0.2, 0.3, 0.8, 0.42),
    )
    for (row, column), cell in table.get_celld().items():
        cell.set_linewidth(row > 0 and column >= 0)
    feedback.text(0.6, 0.75, "reached node", ha="center")
    feedback.set_title("The feedback: a row for each seed")
    feedback.axis("off")
    figure.savefig(Path(__file__).parent / "images" / "round.png", dpi=130)


if __name__ == "__main__":
    main()
