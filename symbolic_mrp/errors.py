"""The one error and the one warning, which both packages share."""

from numeric.errors import ChainError, ChainWarning

__all__ = ["ChainError", "ChainWarning"]
