"""Make the README's animation: `cascade-ts` finds the persuasive nodes of a network.

Run `python examples/make_animation.py [OUTPUT.gif]`.
"""

import sys
from pathlib import Path

import gymnasium as gym
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

import im_gym
from im_gym.graphs import community

ROUNDS = 25
PANEL, MUTED = "#1a2338", "#a4b0c8"
CHART_CORNER = (636, 352)  # The legend of five seeds leaves the frame free from here on.


def persuasive_few(graph, rng):
    return np.where(rng.random(graph.n) < 0.15, 0.6, 0.02)[graph.sources]


def play():
    """Each round's frame, and the rewards of the learner and of degree in the same world."""
    env = gym.make(
        "im_gym/InfluenceMax-v0",
        graph=community(600, mean_degree=7, communities=6, mixing=0.03),
        weights=persuasive_few,
        k=5,
        rounds=ROUNDS,
        render_mode="rgb_array",
    )
    env.reset(seed=0)
    agent = im_gym.make_agent("cascade-ts", env.unwrapped.problem, seed=0)
    best_connected = im_gym.make_agent("degree", env.unwrapped.problem, seed=0).act()
    frames, rewards = [], []
    for _ in range(ROUNDS):
        _, reward, _, _, info = env.step(agent.act())
        agent.observe(reward, info)
        frames.append(Image.fromarray(env.render()))
        rewards.append((reward, env.unwrapped.truth.replay(best_connected)))
    return frames, np.array(rewards)


def add_charts(frames, rewards):
    figure = Figure((2.6, 2.56), dpi=100, facecolor=PANEL)
    axes = figure.add_axes((0.18, 0.18, 0.73, 0.68), facecolor=PANEL)
    axes.set(xlim=(0, ROUNDS), ylim=(0, 1.4 * rewards.max()))
    axes.locator_params(axis="y", nbins=4)
    axes.set_title("Nodes influenced", color=MUTED, size=10, loc="left")
    axes.set_xlabel("Round", color=MUTED, size=9, labelpad=1)
    axes.tick_params(colors=MUTED, labelsize=8, length=0)
    axes.spines[:].set_visible(False)
    axes.grid(axis="y", color="#2a3551")
    (learner,) = axes.plot([], [], color="white", lw=2, label="cascade-ts, learning")
    (degree,) = axes.plot([], [], color=MUTED, lw=1.2, ls="--", label="highest degree")
    axes.legend(loc="upper left", frameon=False, labelcolor="linecolor", fontsize=9, borderpad=0)
    canvas = FigureCanvasAgg(figure)
    for played, frame in enumerate(frames, 1):
        learner.set_data(range(1, played + 1), rewards[:played, 0])
        degree.set_data(range(1, played + 1), rewards[:played, 1])
        canvas.draw()
        frame.paste(Image.fromarray(np.asarray(canvas.buffer_rgba())), CHART_CORNER)


def save(frames, path):
    # With one palette and no dithering, the file stores only what changes between frames.
    sample = Image.fromarray(np.vstack(frames[::8]))
    palette = sample.quantize(48, Image.Quantize.FASTOCTREE)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    durations = [400] * len(rest) + [2500]
    first.save(path, save_all=True, append_images=rest, duration=durations, loop=0, optimize=True)


if __name__ == "__main__":
    output = Path(sys.argv[1] if len(sys.argv) > 1 else "cascade.gif")
    frames, rewards = play()
    add_charts(frames, rewards)
    save(frames, output)
    print(f"Wrote {output} ({output.stat().st_size / 1000:.0f} kB)")
