"""The web server: the pages, and the HTTP API over a fleet's services. It imports no ROS."""
