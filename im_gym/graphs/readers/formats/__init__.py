"""Stage 3: one module a format, each with `parse(content, options, notes)`.

A new one is named in `recognising`, and returns one of the forms in `parsed`.
"""
