"""Scenario, plan and settings files, in and out."""
