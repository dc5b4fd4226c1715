"""Live work: a level, the rules and the journal, joined."""
