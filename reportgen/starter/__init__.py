"""`reportgen init`: a first study file for a folder of data."""

from reportgen.starter.writing import init

__all__ = ["init"]
