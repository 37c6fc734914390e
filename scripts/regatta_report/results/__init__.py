"""The result directory: reading it, and merging shards of it."""
