"""A master control's side of VDA 5050, versions 2.0 and 2.1."""
