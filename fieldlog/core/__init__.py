"""Values, profiles, rules and the station sequence. No I/O, clock or screen."""
