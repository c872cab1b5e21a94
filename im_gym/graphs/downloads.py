"""Other people's files: found in `IM_GYM_DATA`, else in the cache, else at the publisher."""

import contextlib
import errno
import gzip
import io
import os
import tempfile
import time
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from .._support.storage import cache_folder, write_bytes

T = TypeVar("T")

_PAUSES = 1.0, 3.0  # Seconds before the second and the third try.
_LONGEST_PAUSE = 30.0


@dataclass(frozen=True)
class PublishedFile:
    """Where a file of the data set `name` is published.

    Attributes:
        file: Its own name. If the address ends in another, that is a zip archive which holds it.
        folder: The subfolder that it is kept in, if its name alone says too little.
    """

    name: str
    url: str
    file: str
    folder: str = ""

    @property
    def place(self) -> Path:
        """Where its download lies, below the data folder or the cache."""
        return Path(self.folder, self.url.rpartition("/")[2])


def obtain(published: PublishedFile, parse: Callable[[str], T | None]) -> T:
    """What `parse` makes of the file's text. It returns `None` if that fails its checksum."""

    def verified(path: Path) -> T | None:
        try:
            return parse(_text(path.read_bytes(), published.file))
        except (OSError, EOFError, ValueError, LookupError, zlib.error, zipfile.BadZipFile):
            return None

    if path := _in_data_folder(published):
        if (found := verified(path)) is None:
            raise ValueError(
                f"{path} (found through IM_GYM_DATA) does not match the checksum of the published "
                f"data. Replace it with {published.url}, or pass its path to use it as it is."
            )
        return found
    cached = cache_folder() / "datasets" / published.place
    found = verified(cached)
    return _download(published, verified, cached) if found is None else found


def _in_data_folder(published: PublishedFile) -> Path | None:
    if not (setting := os.environ.get("IM_GYM_DATA")):
        return None
    root = Path(setting).expanduser()
    names = {name.lower().removesuffix(".gz") for name in (published.file, published.place.name)}
    for shelf in "", "cascades", "contacts":
        for path in sorted((root / shelf / published.folder).glob("*")):
            if path.name.lower().removesuffix(".gz") in names:
                return path
    return None


def _text(content: bytes, file: str) -> str:
    if content.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            content = archive.read({Path(each).name: each for each in archive.namelist()}[file])
    return (gzip.decompress(content) if content.startswith(b"\x1f\x8b") else content).decode()


def _download(published: PublishedFile, verified: Callable[[Path], T | None], cached: Path) -> T:
    """Try up to three times, while the failure is of a kind that may pass."""
    import pooch

    name, url, pauses = published.name, published.url, list(_PAUSES)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / published.place.name
        while True:
            try:
                pooch.HTTPDownloader(timeout=30)(url, str(path), None)
            except OSError as error:
                cause, least_pause = _diagnosis(error)
            else:
                if (found := verified(path)) is not None:
                    break
                cause, least_pause = "what arrived fails its checksum. Try again later", 0.0
            if least_pause is None or not pauses:
                raise OSError(
                    f"cannot download {name!r} from {url}: {cause}. Or get it by other means, as "
                    f"FOLDER/{published.place.as_posix()}, and set IM_GYM_DATA to that FOLDER."
                )
            time.sleep(max(pauses.pop(0), least_pause))
        # A read-only cache costs only another download.
        with contextlib.suppress(OSError):
            write_bytes(cached, path.read_bytes())
    return found


def _diagnosis(error: OSError) -> tuple[str, float | None]:
    """The cause with a remedy, and the least pause before another try: `None` if none can help."""
    response = getattr(error, "response", None)
    if response is None:
        if error.errno == errno.ENOSPC:
            return "the disk is full. Make room", None
        return f"the connection failed ({type(error).__name__}). Check the network", 0.0
    status, asked = response.status_code, response.headers.get("Retry-After", "")
    pause = float(asked) if asked.isdecimal() else 0.0
    patience = pause if pause <= _LONGEST_PAUSE else None
    if status == 429:
        return "the server has had too many requests (HTTP 429). Wait some minutes", patience
    if status == 408 or status >= 500:
        return f"the server is down or busy (HTTP {status}). Try again later", patience
    if status in (404, 410):
        return f"the file is no longer there (HTTP {status}). Try a later im-gym", None
    return f"the server or a proxy refuses it (HTTP {status}). Try another network", None
