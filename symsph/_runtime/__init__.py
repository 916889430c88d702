"""What generated code runs on. No module here holds a formula."""
