"""What `check-driver` tries on one vehicle."""
