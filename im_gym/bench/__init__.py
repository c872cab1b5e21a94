"""The benchmark: many agents play many tasks, and a report ranks them. Data flows one way:

1. `config`, `sweeps` and `comparison` make an `experiment` of what a user gave.
2. `plan` loads its tasks, and lists its runs. Each has a `job`, unless `rivals` has it stored.
3. `runner` hands the jobs to a `pool`, whose `worker`s play them. `executors` starts those.
4. `store` keeps the outcomes on disk, and `report` turns those into tables, figures and a page.

`results` joins these into the calls that users make.
"""

import lazy_loader

# A worker imports only `worker`, and need not wait for pandas and Matplotlib.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
