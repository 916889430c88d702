"""The claims behind `symsph verify`, one module for each source. Private."""
