"""The engine for long sparse codes and for any length: cycles as pairs of half-paths."""
