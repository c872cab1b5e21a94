"""Plays an experiment into a folder. `runner` has the steps in order, and calls the rest:

- `prepare` checks the tasks and agents, and describes each run. `families` draws its graph,
  if that is a function, and `accounts` says for the results what was played.
- `tuning` chooses each agent's parameters from its validation runs.
- `rivals` adds the leaderboard's agents, whose shipped runs need not be played.
- `run_store` knows how each run stands, and writes the results file.
- `replaying` plays one stored run again.
"""
