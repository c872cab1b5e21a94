"""Plays single runs in other processes. It is apart from `bench` so that workers start quickly.

- `job` describes a run, with the help of `identity` and `snapshots`, and `playing` plays it.
- `expectation` measures seeds on sampled worlds, and `descriptions` puts objects into words.
- `local`, `cluster` and `in_process` share jobs out. The first two start a `worker` through
  `isolation`, with `output` and `processes`.
- `code_check` and `file_watch` make sure that a stored run is never served for other code or files.
"""
