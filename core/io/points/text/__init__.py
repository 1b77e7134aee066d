"""Points as text. A run turns each such file into LAS in its own folder, and reads that.

`recognition` tells them from other text, `roles` reads what their names say, `las_copy` writes
the LAS, and `pulses` matches first and last returns. `core/io/xyz/` parses the lines.
"""
