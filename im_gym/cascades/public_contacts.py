"""The public logs of contacts, by name. They are downloaded once, verified, and never shipped."""

from dataclasses import dataclass, replace

import numpy as np

from .._support.fingerprint import fingerprint
from .._support.types import Array
from ..graphs.datasets import BASE_URL
from ..graphs.downloads import PublishedFile, obtain
from .contacts import DAY, Contacts, from_rows

_SOCIOPATTERNS = (
    "https://raw.githubusercontent.com/SocioPatterns/sociopatterns.github.io/"
    "2056f9797d6f48b74c8c57d2738f5712125c135a/assets/data/"
)
# Each is of the parsed rows, because copies differ in compression and line ends.
CHECKSUMS = {
    "workplace_InVS15_tij.dat.gz": "2f4be780843503c1deecaa781d745d6d",
    "workplace_InVS15_metadata.txt": "cd5f79853e5cde671fef9b4f6e82ee4c",
    "SFHH_tij.dat.gz": "54a4939dd05b23ec6436a1d4271180ae",
    "CollegeMsg.txt.gz": "68bc176d0ce400a3bf7a9924fd91c8d5",
}


@dataclass(frozen=True)
class PublicContacts:
    """A published log.

    Attributes:
        columns: The positions of the source, the target and the time.
        departments: The file that gives each person one, if there is one.
    """

    description: str
    url: str
    file: str
    columns: tuple[int, int, int]
    directed: bool
    window: int
    departments: str = ""

    def load(self, name: str) -> Contacts:
        """Read it from the folder `IM_GYM_DATA`, else from the cache, else from the publisher."""
        rows = self._rows(name, self.file, "<i8")[:, self.columns]
        labels, nodes = np.unique(rows[:, :2], return_inverse=True)
        sources, targets = nodes.reshape(-1, 2).T
        log = from_rows(labels.tolist(), sources, targets, rows[:, 2], self.directed)
        if self.departments:
            of = dict(self._rows(name, self.departments, "<U8").tolist())
            graph = log.graph.with_data({"department": [of[str(label)] for label in labels]})
            log = replace(log, graph=graph)
        return replace(log, window=self.window)

    def _rows(self, name: str, file: str, dtype: str) -> Array:
        def verified(text: str) -> Array | None:
            rows = np.loadtxt(text.splitlines(), dtype, ndmin=2) if text.strip() else None
            return rows if fingerprint(rows) == CHECKSUMS[file] else None

        return obtain(PublishedFile(name, self.url + file, file, name), verified)


PUBLIC_CONTACTS = {
    "workplace": PublicContacts(
        "217 people; ten days of face-to-face contacts in an office, with departments",
        _SOCIOPATTERNS,
        "workplace_InVS15_tij.dat.gz",
        (1, 2, 0),
        directed=False,
        window=DAY,
        departments="workplace_InVS15_metadata.txt",
    ),
    "conference": PublicContacts(
        "403 people; two days of face-to-face contacts at a conference",
        _SOCIOPATTERNS,
        "SFHH_tij.dat.gz",
        (1, 2, 0),
        directed=False,
        window=DAY,
    ),
    "college-messages": PublicContacts(
        "1,899 people; 28 weeks of private messages among students",
        BASE_URL,
        "CollegeMsg.txt.gz",
        (0, 1, 2),
        directed=True,
        window=7 * DAY,
    ),
}
