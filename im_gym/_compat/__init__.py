"""What keeps programs, pickles and models from earlier releases working.

- `moved`: the earlier names of modules.
- `pickles`: the migrations of pickled state.
- `storage`: a module whose functions have changed.
"""
