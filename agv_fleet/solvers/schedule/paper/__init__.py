"""AGV NS-SA and zoning as the paper has them: for jobs that are all known in advance."""
