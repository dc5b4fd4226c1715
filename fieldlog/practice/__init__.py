"""Work on the simulator and on recordings: the demo, replay and training."""
