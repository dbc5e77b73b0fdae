"""Scenarios as YAML files, and their JSON Schema."""
