# Something that has happened. docs/api.md says which fields each kind has.
string PICK=pick
string ORDER_DONE=order_done
string ORDER_CANCELLED=order_cancelled
string ORDER_WAITING=order_waiting
string STOCK_CHANGED=stock_changed
string PALLET_EMPTIED=pallet_emptied
string PALLET_RECEIVED=pallet_received
string PALLET_MOVED=pallet_moved
string TRANSFER_DROPPED=transfer_dropped
string AGV_ARRIVED=agv_arrived
string ALERT=alert
string ALERT_CLEARED=alert_cleared
string SLOT_CLEARED=slot_cleared

string kind
uint64 number  # from 1, with no gaps, across restarts too
float64 time   # in seconds since 1970
string order
string pallet
string agv
string sku
int64 quantity  # that was picked, or that the pallet now holds
int64 change    # in what the pallet holds
uint32 station  # counted from 1; or 0
Cell cell
Quantity[] contents  # of a pallet that is received
Reason why
float64 arrived  # when an order that is done was accepted; 0 for a scenario's opening orders
