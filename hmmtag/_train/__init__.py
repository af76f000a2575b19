"""Turning text into counts, and counts into models."""
