"""A random table of each kind, saved in a random dialect, reads back equal or is refused."""

import bz2
import csv
import gzip
import io
import random
from datetime import datetime, timedelta
from itertools import permutations
from pathlib import Path
from typing import NamedTuple

import file_results as results
import pandas as pd
import pytest

import im_gym

FIRST = ["Ann", "Bo", "Zoë", "José", "Dee", "Flo", "Gus", "Hal", "Ida", "Søren", "Kai", "Lu"]
LAST = ["Lee", "O'Neil", "Müller", "Ray", "van Dam", "Ito"]
LABELS = [
    [*range(40)],
    [*range(1, 41)],
    [*range(1003, 9000, 97)],
    [*range(10**17 + 7, 10**17 + 10**9, 23_456_789)],
    [f"{at:04}" for at in range(1, 41)],
    [f"u{at}" for at in range(40)],
    FIRST,
    [f"{first} {last}" for first in FIRST for last in LAST],
    [f"{last}, {first}" for first in FIRST for last in LAST],
    [f"{first.lower()}@mail.example" for first in FIRST],
]
START = datetime(2024, 3, 13, 9)
TIMES = [
    lambda seconds: seconds,
    lambda seconds: seconds + 0.5,
    lambda seconds: 1_700_000_000 + seconds,
    lambda seconds: 1_700_000_000_000 + 1000 * seconds,
    *(
        lambda seconds, form=form: (START + timedelta(seconds=seconds)).strftime(form)
        for form in ("%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%MZ", "%d.%m.%Y %H:%M", "%m/%d/%Y %I:%M %p")
    ),
]
ENDS = [("source", "target"), ("From", "To"), ("sender_id", "recipient_id")]
NODES = ["node", "User", "user_id", "Customer ID"]


class Sample(NamedTuple):
    header: list
    rows: list
    result: object


def times(rng, count):
    """Distinct and rising, as seconds and as they are written."""
    seconds = sorted(rng.sample(range(60, 10**6, 60), count))
    return [*zip(seconds, map(rng.choice(TIMES), seconds), strict=True)]


def graph(rng, people):
    pairs = rng.sample([*permutations(people, 2)], rng.randint(2, 20))
    rows = [[*pair, rng.randint(1, 99) / 100] for pair in pairs]
    if rng.random() < 0.5:
        arcs = (f"{u}>{v}:{weight:g}" for u, v, weight in rows)
        return Sample([*rng.choice(ENDS), "weight"], rows, " ".join(sorted(arcs)))
    header = rng.choice([*ENDS, ("followee", "follower")])
    return Sample([*header], [*map(list, pairs)], " ".join(sorted(f"{u}>{v}" for u, v in pairs)))


def cascades(rng, people):
    orders = [rng.sample(people, rng.randint(2, 5)) for _ in range(rng.randint(1, 5))]
    events = [(post, user) for post, order in enumerate(orders, 101) for user in order]
    rows = [[*event, t] for event, (_, t) in zip(events, times(rng, len(events)), strict=True)]
    header = [rng.choice(["cascade", "Post ID", "item"]), rng.choice(NODES), "Timestamp"]
    result = "; ".join(" ".join(map(str, order)) for order in orders)
    return Sample(header, rng.sample(rows, len(rows)), result)


def contacts(rng, people):
    rows = [(*rng.sample(people, 2), *time) for time in times(rng, rng.randint(2, 20))]
    result = " ".join(f"{u}>{v}@{seconds - rows[0][2]}" for u, v, seconds, _ in rows)
    return Sample([*rng.choice(ENDS), "time"], [[u, v, t] for u, v, _, t in rows], result)


def history(rng, people):
    rounds = [rng.sample(people, rng.randint(2, 4)) for _ in range(rng.randint(1, 5))]
    rows = [[at, seed, node] for at, (seed, *nodes) in enumerate(rounds, 1) for node in nodes]
    reached = (" ".join(str(person) for person in people if person in each) for each in rounds)
    result = "; ".join(f"{each[0]}: {nodes}" for each, nodes in zip(rounds, reached, strict=True))
    return Sample(["round", "seed", "reached"], rows, result)


def by_node(rng, people, name, values):
    rows = rng.sample([*map(list, zip(people, values, strict=True))], len(people))
    return Sample([rng.choice([*NODES, "id"]), name], rows, values)


def costs(rng, people):
    prices = [rng.randint(1, 9) + rng.choice([0, 0.25, 1200.5]) for _ in people]
    return by_node(rng, people, rng.choice(["cost", "Fee"]), prices)


def groups(rng, people):
    return by_node(
        rng, people, "group", rng.choices(["north", "south east", "west"], k=len(people))
    )


def nodes(rng, people):
    header, rows, ages = by_node(rng, people, "age", [rng.randint(18, 80) for _ in people])
    return Sample(header, rows, ages)


def rearranged(rng, header, rows):
    """With names in another case, a harmless column, and the columns in any order."""
    header = [*map(rng.choice([str, str.upper, str.title]), header)]
    if rng.random() < 0.5:
        notes = ["", "met at the fair", 'said "maybe"', "a, b; c", "two\nlines"]
        header, rows = [*header, "note"], [[*row, rng.choice(notes)] for row in rows]
    order = rng.sample(range(len(header)), len(header))
    return [[row[at] for at in order] for row in [header, *rows]]


def as_text(rng, rows, headed):
    delimiter, ending = rng.choice(",,;\t| "), rng.choice(["\n", "\r\n", "\r"])
    if delimiter == ";":
        rows = [[str(c).replace(".", ",") if type(c) is float else c for c in row] for row in rows]
    if delimiter == " ":  # Blanks cannot show an empty cell.
        rows = [[cell if cell != "" else "none" for cell in row] for row in rows]
        rows = [[c.replace("\n", " ") if type(c) is str else c for c in row] for row in rows]
    elif rng.random() < 0.2:
        rows = [[*row, ""] for row in [*rows, [""] * len(rows[0])]]
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL, csv.QUOTE_NONNUMERIC])
    text = io.StringIO()
    text.write(rng.choice(["", "", "# Saved in May\n", "Spring campaign\n\n" * headed]))
    csv.writer(text, delimiter=delimiter, quoting=quoting, lineterminator="\n").writerows(rows)
    content = text.getvalue().replace("\n", ending).removesuffix(rng.choice(["", ending]))
    data = content.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    return rng.choice([bytes, bytes, gzip.compress, bz2.compress])(data)


def as_workbook(frame):
    # A sheet holds 15 digits of a number, so people store longer ids as text.
    frame = frame.map(lambda cell: str(cell) if type(cell) is int and cell > 10**15 else cell)
    frame.to_excel(file := io.BytesIO(), index=False)
    return file.getvalue()


BY_PANDAS = [
    lambda frame: frame.to_csv().encode(),
    lambda frame: frame.set_axis(frame.index[::-1] * 3).to_csv(sep="\t").encode(),
    lambda frame: frame.to_json(orient="records", lines=True).encode(),
    pd.DataFrame.to_parquet,
    as_workbook,
]


def read_back(kind, seed, headed):
    """What the reader gives, and what it should."""
    rng = random.Random(f"{kind.__name__} {seed}")
    people = rng.sample(rng.choice(LABELS), rng.randint(5, 12))
    header, rows, result = kind(rng, people)
    if headed:
        header, *rows = rearranged(rng, header, rows)
    if headed and rng.random() < 0.3:
        content = rng.choice(BY_PANDAS)(pd.DataFrame(rows, columns=header))
    else:
        content = as_text(rng, [header] * headed + rows, headed)
    Path("table").write_bytes(content)
    complete = im_gym.Graph(people, [*permutations(range(len(people)), 2)])
    about = None if kind in (cascades, contacts) and seed % 2 else complete
    weighted = {"weight": 3} if kind is graph and not headed and len(header) == 3 else {}
    found = getattr(results, kind.__name__)("table", about, **weighted)
    if kind is nodes:
        found = next(found[name] for name in found if name.lower() in ("age", "column 2"))
    return found, result


KINDS = pytest.mark.parametrize("kind", [graph, cascades, contacts, history, costs, groups, nodes])
SEEDS = range(80)


@KINDS
def test_a_table_with_a_header_needs_no_option(kind):
    for seed in SEEDS:
        found, result = read_back(kind, seed, headed=True)
        assert found == result, seed


@KINDS
def test_a_table_without_one_is_read_right_or_refused(kind):
    refusals = []
    for seed in SEEDS:
        try:
            found, result = read_back(kind, seed, headed=False)
        except ValueError as error:
            refusals.append(str(error))
        else:
            assert found == result, seed
    assert [each for each in refusals if " (--" not in each] == []
    assert len(refusals) < len(SEEDS) or kind is history
