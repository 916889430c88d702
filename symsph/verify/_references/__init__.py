"""Independent routes that claims compare with: definitions in coordinates, and exact cubatures."""
