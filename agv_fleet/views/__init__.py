"""What people see: the report, the live page and the rviz markers."""
