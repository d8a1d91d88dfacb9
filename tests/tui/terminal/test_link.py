import pytest

from seisterm.tui.terminal.link import Link


def test_a_slow_link_gets_no_large_frames_while_a_key_is_held():
    link = Link()
    for size, sent, answered in ((0, 0, 0.6), (4000, 1, 2.1)):
        assert link.sending(size, sent)
        link.answered(answered)
    assert link.rate == pytest.approx(8000)
    for press in range(30):
        link.pressed("right", now := 3 + press / 30)
    assert (link.wait(4000, now) > 0, link.wait(200, now), link.wait(4000, now + 0.15)) == (True, 0, 0)


def test_a_fast_link_gets_every_frame():
    link = Link()
    link.sending(0, 0)
    link.answered(0.001)
    for press in range(30):
        link.pressed("right", now := 1 + press / 30)
        assert link.wait(20_000, now) == 0
        link.sending(20_000, now)
        link.answered(now + 0.005)


def test_a_terminal_that_never_answers_is_soon_not_asked():
    link = Link()
    assert [link.sending(4000, second) for second in range(5)] == [True, True, True, False, False]
