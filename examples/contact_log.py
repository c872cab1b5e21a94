"""From a log of contacts to a ranked report: python examples/contact_log.py [LOG]."""

import sys

import numpy as np
import pandas as pd

import im_gym
from im_gym.bench import compare, write_report


def made_up_log() -> pd.DataFrame:
    """Two weeks among 60 people. A few meet the same people again and again."""
    rng = np.random.default_rng(0)
    talkative = rng.pareto(2, 60) + 0.2
    first = rng.choice(60, 4000, p=talkative / talkative.sum())
    second = (first + rng.integers(1, 12, 4000)) % 60
    times = pd.Timestamp("2024-03-04") + pd.to_timedelta(rng.uniform(0, 14, 4000), "D")
    return pd.DataFrame({"person1": first, "person2": second, "time": times})


def main(source: str | None = None) -> None:
    log = im_gym.load_contacts(source or made_up_log())
    print(log)
    task = {
        "name": "a day's contacts",
        "model": "contacts",
        "model_options": {"contacts": log, "window": 86_400},
        "weights": 0.1,  # The chance that one contact passes the word on.
        "k": 3,
        "rounds": 200,
    }
    results = compare(["rows", "tabular", "degree", "random"], task, repetitions=3, out="results")
    print(results)
    print("Report:", write_report("results"))


if __name__ == "__main__":
    main(*sys.argv[1:])
