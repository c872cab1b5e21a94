"""Turns stored results into what people read. Nothing here plays a run.

- `shareable` takes paths, people and secrets out of the results.
- `standing` ranks the agents, by the estimates in `statistics`. All the rest start from it.
- `sentences` puts it in words.
- `catalogue` names the tables, which `tables` and `latex` lay out.
- `figures` and `overviews` draw on a `canvas`. `names` keeps users' names short and apart.
- `painter` turns figures into files.
- `page` writes report.html and its files. `views` is what `Results` shows.
"""
