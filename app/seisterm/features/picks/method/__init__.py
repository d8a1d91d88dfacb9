"""The numerical method of automatic picks."""
