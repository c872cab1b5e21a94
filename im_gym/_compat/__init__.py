"""What opens the pickles and models that earlier releases stored.

- `moved`: the earlier names of modules that they mention.
- `pickles`: the base class that stamps pickled state. `migrations` brings old state up to date.
"""
