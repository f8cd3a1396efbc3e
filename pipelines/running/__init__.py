"""How a job's steps are run: directly, as a Prefect flow, or on several workers."""
