"""Where runs are done: jobs, their scheduling, local processes and Dask."""
