"""What an operator can ask of the traffic manager."""
