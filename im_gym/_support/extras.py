"""Says which extra to install, where a part needs a library that the plain install lacks."""

from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def needs_extra(part: str, extra: str, *libraries: str) -> Iterator[None]:
    """If an import in the block misses one of `libraries`, the error names the `extra`."""
    try:
        yield
    except ModuleNotFoundError as error:
        if str(error.name).partition(".")[0] not in libraries:
            raise
        raise ModuleNotFoundError(
            f"{part} needs {error.name}, which the plain install leaves out. In im-gym's folder, "
            f'add it with: pip install ".[{extra}]"',
            name=error.name,
        ) from error
