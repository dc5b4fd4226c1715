"""A simulated world, crew and levels. It writes its own bytes and shares no code with the drivers."""
