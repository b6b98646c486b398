"""What a run gives back, and how that is stored, read and shown."""
