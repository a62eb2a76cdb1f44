"""One code: `analyze`, its record, and the task that a batch sends to a worker."""
