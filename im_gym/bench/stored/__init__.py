"""Results on disk. Nothing here knows how runs are played or how they are shown.

- `results_file`: an experiment's results. `checkpoints`: single runs, to resume from.
- `migrations` brings earlier formats up to date, and `merging` joins several folders.
- `shipped`: the leaderboards that come with the package.
- `sealed_files`: the Parquet file with a checksum that they are all kept in.
- `derived_files`: removes the report of results that have been replaced.
"""
