"""From runs to heights: checks, corrections, closures, adjustment and movement."""
