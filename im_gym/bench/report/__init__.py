"""Turns stored results into what people read. Nothing here plays a run.

- `statistics`, `bootstrap` and `standing` compute scores, intervals and comparisons. `sweeps`,
  `growth`, `why`, `diagnostics` and `failures` each answer one more question.
- `catalogue` names the tables. `cells` makes text of them, and `tables` and `latex` lay that out.
- `figures` and `overviews` draw on a `canvas`, in the agents' `styles`.
- `names`, `fonts` and `latex_text` keep users' names readable and apart.
- `page` writes report.html, with its `pictures`. `views` is what a notebook or a prompt shows.
"""

from .page import write_report

__all__ = ["write_report"]
