"""The released place of what is now in `stages`."""

from ..stages.frame import Frame, check_size
from ..stages.run import Run, running

__all__ = ["Frame", "Run", "check_size", "running"]
