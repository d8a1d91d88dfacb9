"""Turns records into traces by one set of rules, for files in memory, archives, live data and ObsPy's streams.

1. No sample is dropped or invented, except exact repeats. A sound copy of a damaged record is used.
2. Each sample's time is within one sample of its record's. Neither drift nor a leap second makes a gap.
3. Samples that differ are never mixed. What conflicts becomes a trace of its own.

A file's pieces join into `runs`, runs that follow each other into strands, and strands that agree into the `versions`
of a channel. Each version has a `layout`, which needs only the headers and the samples that overlap.
"""
