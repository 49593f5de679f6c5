string pallet
Quantity[] contents
Quantity[] promised  # the part of that which is planned to be picked
