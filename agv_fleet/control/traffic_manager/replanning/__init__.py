"""Decides what the plan lacks, and has it repaired."""
