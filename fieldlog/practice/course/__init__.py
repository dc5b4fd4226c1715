"""Lessons in progress: what the trainee does to the simulated world, and what it costs."""
