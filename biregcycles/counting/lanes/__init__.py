"""The engine for short or dense codes: walks from many roots at once, one in each vector lane."""
