"""For code-design loops: where the cycles are, and what one edit changes."""
