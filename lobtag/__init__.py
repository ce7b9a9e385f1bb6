"""Tagging data to dated assessment reports."""
