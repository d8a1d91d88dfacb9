"""Commands of SAC that have no twin here, and where each one's work is done."""

_PICKING = "here you pick on the traces' screen with p and s, or by `pick P TIME`, and `picks` lists them"
_PLOTTING = "the app always shows the traces; from a shell use `seisterm plot`, and for a file `figure PATH`"

SAC_HABITS = {
    **dict.fromkeys(("ppk", "plotpk"), _PICKING),
    **dict.fromkeys(("p1", "plot1", "p2", "plot2"), _PLOTTING),
    **dict.fromkeys(("psp", "plotsp"), "`spectrum` computes the amplitude spectrum and shows it"),
    **dict.fromkeys(
        ("transfer", "trans"),
        "here `metadata FILE` attaches a response, and `correct velocity` removes it",
    ),
}
