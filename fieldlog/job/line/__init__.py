"""A job as a line: how far each section has come, which run is next, and what is left to do tonight.

Start with `progress`. `next_run` and `tonight` follow from it, and `words` puts it into the cells that the
board and `fieldlog status` both show.
"""
