# The jobs that are not yet picked. Sent when that list changes other than by picking.
uint64 revision
uint32 next_job  # a lower id that is not listed has been picked or revoked
bool live        # orders have come in since the start, so plan within live_time_limit
Job[] jobs
