"""A caller's formula, parsed, differentiated and evaluated. All of it is internal."""
