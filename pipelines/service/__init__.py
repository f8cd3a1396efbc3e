"""The Prefect service: its server, its deployments and its webhook."""
