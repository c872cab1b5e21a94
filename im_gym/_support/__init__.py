"""Plumbing that knows nothing of diffusion: checks, compiling, storage and plug-in loading."""
