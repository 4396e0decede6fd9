"""The roof: settings, URLs, servers, the command line and backups. Nothing imports it."""

from foundation import __version__

__all__ = ["__version__"]
