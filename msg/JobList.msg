# The jobs that are not yet picked. Sent when that list changes other than by picking.
uint64 revision
uint32 next_job  # a lower id that is not listed has been picked or revoked
bool live        # plan within live_time_limit; false for the orders that were there at the start
Job[] jobs
Urgency[] orders  # that the jobs serve, where the list is live
float64 demand_rate  # the order lines that the mean pallet gets in a tick
string[] to_store          # the pallets whose transfer is to any storage cell
float64[] to_store_demand  # as in Job, one for each of those
Edition edition  # of `jobs`
