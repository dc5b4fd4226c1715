"""A field data logger for precise levelling. docs/api.md lists the public names."""
