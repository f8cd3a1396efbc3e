"""Great Expectations: suites, their results as Data Docs, and the expectations that a desk adds."""
