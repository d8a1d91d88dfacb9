"""The cache of decoded blocks."""

from seisterm.io.assembly.decoding import SizedCache


def made_for(keys):
    made = []
    cache = SizedCache(4, len)
    for key in keys:
        assert cache.get(key, lambda key=key: made.append(key) or key) == key
    return made


def test_the_value_used_longest_ago_goes_first():
    assert made_for(["aa", "bb", "aa", "cc", "aa", "bb"]) == ["aa", "bb", "cc", "bb"]


def test_a_value_larger_than_the_cache_stays_alone_until_the_next():
    assert made_for(["a", "large", "large", "a", "large"]) == ["a", "large", "a", "large"]
