"""What the traffic manager tells the other nodes and the operator."""
