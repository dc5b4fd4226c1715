"""Forms, reports and the day's package."""
