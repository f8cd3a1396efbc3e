"""From providers and files to validated model inputs."""
