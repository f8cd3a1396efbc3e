"""First-order analysis of a model at rest: responses, variances, and studies of standing policies."""
