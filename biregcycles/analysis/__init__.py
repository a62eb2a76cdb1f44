"""Reports on one code, batch runs over many, and their tables and plots."""
