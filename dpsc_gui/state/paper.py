"""The paper's algorithms, line by line, in our own words and with the paper's numbers.

A line numbered + is one that we add, and a line numbered • is one that the paper does not number.
"""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True, eq=False)
class Listing:
    name: str
    source: str
    """Where the paper gives it, and what it proves of it."""
    lines: Mapping[str, str]


LAPLACE = Listing(
    "The Laplace mechanism",
    "§2.5 · Theorem 2.24",
    {"•": "Count every value, and add noise to each count."},
)
EXPONENTIAL = Listing(
    "The exponential mechanism",
    "§2.5 · Proposition 2.25",
    {
        "1": "Draw a candidate with a chance in proportion to exp(ε · score / 2).",
        "2": "Return it.",
    },
)
GENERIC_LEARNER = Listing(
    "The generic private learner",
    "§2.5 · after Proposition 2.25",
    {"•": "Score each concept by the rows that it labels correctly, and choose one:"},
)
BLR = Listing(
    "Blum, Ligett and Roth's sanitizer",
    "§2.4 · Theorems 2.19 and 2.21",
    {"•": "Score each small database by its largest error on a query, and choose one:"},
)
A_DIST = Listing(
    "A_dist",
    "§2.5 · Proposition 2.26, corrected",
    {
        "1": "Find the two best candidates.",
        "2": "Add noise to the gap between their scores. Ours is twice the paper's.",
        "3": "If that is under the cut-off, decline (⊥).",
        "4": "Return the best.",
    },
)
POINT_LEARNER = Listing(
    "The learner for POINT",
    "§3.1 · Lemma 3.2",
    {
        "1": "Score each value by its positive rows.",
        "2": "Run A_dist on those scores.",
        "3": "If it returns a value, that is the point.",
        "4": "If it declines, return the all-negative rule (Remark 3.3).",
    },
)
LEARN_THRESHOLDS = Listing(
    "LearnThresholds",
    "§3.4 · Theorem 3.18",
    {
        "+": "Choose which side of the cut is positive.",
        "1": "Halve α, and share ε and δ among the calls.",
        "2": "Score each cut by the rows that it labels correctly.",
        "3": "Run RecConcave, promising that some cut gets the rows right.",
        "4": "Return the threshold at its answer.",
    },
)
REC_CONCAVE = Listing(
    "RecConcave",
    "Figure 5 · Theorem 3.15",
    {
        "1": "On a small range, or at the last level, choose by the exponential mechanism.",
        "2": "Pad the range to a power of two.",
        "3": "L(j): the best quality that holds over 2^j keys in a row.",
        "4": "Score j well if L(j) is good and L(j + 1) is short of the promise r.",
        "5": "Promise that some j scores αr/2.",
        "6": "Recurse on the scales j, to get a width K.",
        "7": "Cut the range into blocks of 8K, twice: A, and B half a block on.",
        "8": "Score a block by its best key.",
        "9": "Pick a block of A, and one of B, by A_dist (Proposition 2.26).",
        "10": "Choose within them by the exponential mechanism.",
    },
)
RECTANGLE_LEARNER = Listing(
    "The learner for RECTANGLE",
    "§3.5, a sketch · Theorem 3.22",
    {
        "•1": "Sanitize each axis for thresholds (Theorem 3.21).",
        "•2": "Cut it into intervals of about equal weight.",
        "•3": "Count each interval's positive rows, with noise (Theorem 2.24).",
        "•4": "Put the faces at the outermost intervals that have many.",
    },
)
CHOOSING = Listing(
    "The choosing mechanism",
    "Figure 8 · Lemmas 4.4 and 4.5",
    {
        "1": "Add noise to the best score. If it is under the cut-off, decline (⊥).",
        "2": "Choose by the exponential mechanism, among candidates that hold a row.",
    },
)
SAN_POINTS = Listing(
    "SanPoints",
    "Figure 9 · Theorem 4.6",
    {
        "1": "Start with every estimate at 0.",
        "2": "Repeat 2/α times:",
        "2a": "Pick a heavy value not yet taken, by the choosing mechanism.",
        "2b": "Count it, with noise. We count them all at once, at the end.",
        "3": "Return the estimates.",
    },
)
K_POINT_SANITIZER = Listing(
    "The sanitizer for k-POINT",
    "Figure 10 · Theorem 4.7",
    {
        "1": "Run SanPoints with α/k.",
        "2": "Answer for k values by adding their estimates.",
        "3": "Return those answers.",
    },
)
SAN_THRESHOLDS = Listing(
    "SanThresholds",
    "Figure 11 · Theorem 4.13",
    {
        "+": "Count the missing cells, with noise.",
        "1": "Use up one of the calls, or stop.",
        "2": "Count the range, with noise.",
        "3": "If it is light, put its rows at its upper end, and stop.",
        "4": "Round its length up to a power of two.",
        "5": "I(j): the most rows in 2^j keys in a row.",
        "6": "Score j well if I(j) is large and I(j − 1) is not.",
        "7": "Promise that some j scores αm/32.",
        "8": "Get a width Z from RecConcave.",
        "9": "If Z is one key, pick a heavy value by the choosing mechanism.",
        "10": "Else pick a heavy interval of 2Z keys in the same way.",
        "11": "Count it, with noise, and put its rows at its upper end.",
        "12": "Recurse on what lies below it.",
        "13": "Recurse on what lies above it.",
    },
)
LEARN = Listing(
    "Learn",
    "§5.1 · Lemma 5.3, Theorem 5.5",
    {
        "1": "Sanitize the rows with their labels.",
        "2": "Return the concept that errs least on the release.",
    },
)
ALGORITHM_B = Listing(
    "Algorithm B",
    "Figure 12 · Lemma 5.4",
    {
        "1": "Split the rows by label.",
        "2": "Draw noise for each part's size.",
        "3": "Add it, to get a noisy size.",
        "4": "Round that to whole blocks. Ours are one row.",
        "5": "Pad or trim the part to that size.",
        "6": "Sanitize the part.",
        "7": "Release both sizes and both parts.",
        "8": "Join them, each with its label.",
    },
)
_PROJECTION = {
    "3": "List the distinct points among those rows.",
    "4": "Keep one concept for each way of labelling them.",
    "5": "Score those on the other rows, and choose by the exponential mechanism.",
}
LABEL_PRIVATE = Listing(
    "The label-private learner",
    "Figure 13 · Theorem 6.2",
    {"1": "Start with no candidates.", "2": "Set some rows aside, at random.", **_PROJECTION},
)
SEMI_PRIVATE = Listing(
    "The semi-private learner",
    "§6.2 · Figure 13, Theorem 6.2",
    {"1": "Start with no candidates.", "2": "Take the public, unlabelled rows.", **_PROJECTION},
)
