"""Parameters: `factories` makes one of any kind, and the rest hold those that tools share.

There is one module a subject. In it, a `read` function stands under the parameters that it turns
into the core's settings. A parameter that only one tool has stays in that tool.
"""
