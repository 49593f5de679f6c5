"""The ways to resolve conflicts. Each is a module with `resolve(request) -> Routing`.

`RESOLVERS` in `settings.py` names them.
"""
