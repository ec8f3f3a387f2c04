"""What an engine returns: quantities with uncertainties, profiles and fields."""
