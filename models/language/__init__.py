"""Reading Dynare-language model files."""
