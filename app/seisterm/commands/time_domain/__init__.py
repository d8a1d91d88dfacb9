"""The Time Domain menu, in the order of COMPASS's."""
