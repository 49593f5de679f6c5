string sku
int64 quantity
