"""Utilities that every layer may use: argument checks, files, threads, display and units."""
