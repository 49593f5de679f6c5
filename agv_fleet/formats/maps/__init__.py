"""A floor's file: a table, a drawing, a robot's map or a benchmark's."""
