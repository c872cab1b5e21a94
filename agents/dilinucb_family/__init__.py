"""What `dilinucb`, `dilints`, `laplacian` and `tabular` share.

- `surrogate_agent`: their base, which chooses seeds from optimistic rows.
- `linear`: features, and the kernels that turn parameters into rows.
- `smoothing` and `inverse`: the Laplacian variant's estimates and confidence.
- `theory`: the paper's theorem, and the checks of its parameters.
"""
