"""Files on web servers: `transport` asks, `cache` keeps, and `files` reads like a local file."""
