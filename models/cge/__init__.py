"""A static general equilibrium model, real and financial, of any social accounting matrix."""
