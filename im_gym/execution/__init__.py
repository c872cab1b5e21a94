"""Playing runs in other processes. It is apart from `bench` so that workers start quickly."""
