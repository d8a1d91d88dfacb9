"""Makes the watch that the user has asked for."""

from seisterm.io.live.buffer import KEPT_SECONDS
from seisterm.io.live.feed import Feed
from seisterm.io.live.file_feed import FileFeed
from seisterm.io.live.origin import Address, Files, LiveOptions
from seisterm.io.live.seedlink.feed import SeedLinkFeed
from seisterm.io.live.simulation import SimulatedFeed
from seisterm.io.live.watch import Watch

_FIRST_PICTURE = 60.0  # Seconds that a server is asked for, so that the screen does not begin empty.


def _feed(options: LiveOptions, is_attended: bool) -> Feed:
    origin = options.origin
    if isinstance(origin, Address):
        back = _FIRST_PICTURE if options.back is None and is_attended else options.back
        return SeedLinkFeed(origin, options.patterns, back, is_attended)
    if isinstance(origin, Files):
        return FileFeed(origin.paths, options.patterns, KEPT_SECONDS if options.back is None else options.back)
    return SimulatedFeed(())


def watch_for(options: LiveOptions, is_attended: bool) -> Watch:
    """Return a watch on the origin that the options name. It is not started yet."""
    return Watch(_feed(options, is_attended), options.folder, KEPT_SECONDS + (options.back or 0))
