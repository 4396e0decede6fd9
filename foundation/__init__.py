"""What every app stands on. It knows nothing of insurance."""

__version__ = "1.3.0"
