from tests.support import QUAKE, cli, opened, same
from tests.terminal import RIGHT, SEISTERM, Terminal


def test_the_app_and_run_write_the_same_samples():
    with Terminal([*SEISTERM, QUAKE]) as terminal:
        terminal.expect("C ● XX.DEMO..HNE").send(f"++{RIGHT}")
        terminal.expect("window 15 s").resize((120, 40))
        terminal.send("0:demean\r:bandpass 1 8\r:= (A+B)/2\r")
        terminal.expect("D ● (A+B)/2").send("u:save app.mseed\rq")
        assert terminal.exit_status() == 0
    assert cli("run", QUAKE, "-e", "demean; bandpass 1 8; = (A+B)/2; undo; save run.mseed").status == 0
    from_app, from_run = opened("app.mseed").traces, opened("run.mseed").traces
    assert len(from_app) == len(from_run) == 3
    assert all(map(same, from_app, from_run))
