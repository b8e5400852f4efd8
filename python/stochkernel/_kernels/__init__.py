"""Small stand-ins for a model, each with a stated guarantee."""
