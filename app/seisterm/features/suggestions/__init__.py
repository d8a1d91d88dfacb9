"""Lists the jobs that fit the open traces, by asking each command what it suits."""
