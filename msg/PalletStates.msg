# Where every pallet is now.
PalletState[] pallets
Edition edition  # of `pallets`
