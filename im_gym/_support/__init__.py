"""Storage, plug-in loading and other plumbing that knows nothing of diffusion."""
