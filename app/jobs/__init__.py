"""Durable jobs: their store and their life cycle."""
