"""Reads split quaternions from text, and writes them. The manual's page on text has the grammar."""
