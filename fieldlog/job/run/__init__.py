"""A job's runs: opening, judging and amending them, and what their forms show.

Start with `request`, which turns typed answers into a run's setup, and `opening`, which judges that setup.
`standing` gives the verdict at closing, and `closing_mark` what to ask before it. A run is put right
afterwards by `amendments` (with `clock`), `splitting` and `joining`, which share `changing`.
"""
