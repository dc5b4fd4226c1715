"""Live work: one engine joins an instrument, a procedure and a job."""
