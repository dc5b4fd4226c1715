"""Work on the simulator."""
