"""A wrapper for libraries that read the spaces of `env.unwrapped`."""

from typing import Any

from ._base import Env, Wrapper


class Sealed(Wrapper):
    """Makes `env.unwrapped` the whole stack of wrappers, with the spaces that a policy meets.

    Tianshou's `DummyVectorEnv` reads the spaces there. It goes outside all other wrappers, and the
    bare environment is `sealed.env.unwrapped`.
    """

    def __init__(self, env: Env) -> None:
        super().__init__(env)

    @property
    def unwrapped(self) -> Any:
        """This wrapper."""
        return self

    @property
    def _np_random(self) -> Any:  # type: ignore[override]
        """Gymnasium's checker reads this off `unwrapped`."""
        return self._core._np_random
