"""The spectrum of H H^T from sparse products alone: the steps, their Ritz values, and the proof that none is lost."""
