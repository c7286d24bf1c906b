"""Pickles of release 0.1.0 look for the class of a block's `X` here."""

from ..blocks.products import Products

__all__ = ["Products"]
