"""Files on web servers: `transport` asks, `cache` keeps, and `files` reads like a local file.

`transport` keeps to each host's `pace`, and hears the answer through a `connection`. The `locks`
let runs and their workers share one cache.
"""
