string order
string sku
int64 quantity
