"""The Tanner graph, the checks on what it is made from, its girth and its structure."""
