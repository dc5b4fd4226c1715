"""A field data logger for precise levelling."""
