"""From a raw accelerogram to a corrected one: its shaking, baseline, usable band and filter."""
