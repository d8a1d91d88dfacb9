"""The screens on which a station is watched."""
