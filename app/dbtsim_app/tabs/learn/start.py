"""What a newcomer reads first: what this is, what to try, and the words that the page uses."""

START = {
    "about": (
        "Molecules with several binding sites bond into clusters, and the bonds break again. This "
        "page simulates that exactly, one bond at a time, by the dynamic bond tree (DBT) of "
        "Chang and Yang."
    ),
    "paper": {
        "label": "Read the paper (arXiv:1010.0339)",
        "url": "https://arxiv.org/abs/1010.0339",
    },
    "steps": [
        "With the first model in the sidebar’s list, open tab Live and press Run. One cluster soon "
        "outgrows the rest.",
        "In the sidebar, raise “Bond breaking” to 0.4. That cluster falls apart.",
        "Take the five lessons below, in order.",
    ],
    "words": [
        ["Valence", "How many binding sites, or arms, a molecule has."],
        ["Cluster", "Molecules that bonds hold together."],
        ["Sol", "A mixture in which all clusters are small."],
        ["Gel", "One giant cluster that holds a large share of all molecules."],
        ["Ring", "A loop, made by a bond between two sites of one cluster."],
        ["phi", "How readily rings close: from 0 (never) to 1 (freely)."],
    ],
}
