"""Tables as people save them, in delimited text or in workbooks."""
