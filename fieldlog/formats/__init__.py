"""Files in and out: 701 files and profiles."""
