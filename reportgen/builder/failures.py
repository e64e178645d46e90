"""Failures that are not the user's fault."""


class BuildError(RuntimeError):
    """A step crashed, a worker died or the disk is full. The message names the output. The status is 1."""
