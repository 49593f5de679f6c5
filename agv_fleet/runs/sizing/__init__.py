"""Runs one scenario with fleets of several sizes, and finds what holds each back."""
