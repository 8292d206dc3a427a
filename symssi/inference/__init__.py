"""From data to a design: fitting, confidence, sensitivity and sizing."""
