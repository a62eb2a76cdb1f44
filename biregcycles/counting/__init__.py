"""Exact cycle counts: one module a method, the kernels behind them, and the choice among them."""

METHODS = ("auto", "spectral", "walks", "enumerate", "edge-matrix", "closed-walks")
