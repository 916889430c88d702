"""Claims about the code that users import, each against an independent route."""
