"""The papers' results that `hazardline reproduce` cannot recompute, and why."""

NOT_RECOMPUTED = {
    "Huge, Table 2.1": "An input: the matrix behind Table 2.2",
    "Huge, ch. 2, Deutsche Telekom": (
        "The bond prices and KMV data are not printed. The estimators are tested on simulated data"
    ),
    "Huge, §2.7, σ and Figure 2.13": "They need Deutsche Telekom's assets, which are not printed",
    "Huge, §4.4, Figures 4.1 to 4.4": "Plots. The text gives only a bound and a rough slope",
    "Huge, Table 3.1": "A hedge in symbols, with no numbers",
    "Huge, Table 3.8, CPU times": "Times of the author's machine. `make bench` times the same case",
    "Ali, Tables 1.1 and 2.1": "A comparison in words, and payoffs in symbols",
    "Ali, Table 1.2": (
        "Its two- and three-year riskless discount factors do not follow from its par bonds"
    ),
    "Ali, Tables 1.4 and 1.5": "Inputs: a Moody's matrix, and dealers' quotes",
    "Ali, Table 1.6": (
        "Longstaff, Mithal and Neis's prices are not printed. The spreads page gives the same "
        "statistics for your data"
    ),
    "Lando, Figures 1 and 2": "Plots with no printed values. Their γ and κ are recomputed",
    "Chen and Filipović, figures": (
        "Plots with no printed values. Those of Fig. 4 are held to an independent computation"
    ),
}
