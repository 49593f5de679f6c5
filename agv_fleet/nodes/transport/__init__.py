"""What travels over ROS: the topics, and the conversion of their messages."""
