"""Speaks SeedLink 3 and 4, through seedlink-client. Nothing else in Seisterm uses the network."""
