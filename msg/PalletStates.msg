# Where every pallet is now.
PalletState[] pallets
