"""Well-known models, from their diagrams."""

from symbolic_mrp import Chain


def line(n, up, down, kind=Chain, **options):
    """A birth-and-death chain on 0 to n. A weight of 0 or None is no edge."""
    edges = {(i, i + 1): up(i) for i in range(n)} | {(i, i - 1): down(i) for i in range(1, n + 1)}
    if not options.get("rates"):
        edges |= {(i, i): 1 for i in (0, n) if not any(w for (k, _), w in edges.items() if k == i)}
    return kind.from_edges({e: w for e, w in edges.items() if w}, states=range(n + 1), **options)


def raid(parities):
    failing = ["nλ", "(n-1)λ", "(n-2)λ"]
    return line(parities + 1, failing.__getitem__, lambda i: i <= parities and "μ", rates=True)


def ruin(n):
    return line(n, lambda i: i and "p", lambda i: i < n and "1-p")


def moran(n):
    return line(n, lambda i: i and "r", lambda i: i < n and 1, rates=True)


def enzyme():
    edges = {("E", "ES"): "k_1 S", ("ES", "E"): "k_{-1}", ("ES", "P"): "k_2"}
    return Chain.from_edges(edges, rates=True)


def ring(n):
    forward = {(i, i % n + 1): f"k_{i}" for i in range(1, n + 1)}
    return Chain.from_edges(forward | {(j, i): f"k_-{i}" for i, j in forward}, rates=True)


def illness():
    edges = [("well", "ill", "p", "a"), ("well", "dead", "1-p", "d"), ("ill", "dead", 1, "b")]
    return Chain.from_edges([*edges, ("dead", "dead", 1, 0)])


def backoff_edges(W, m):
    """Bianchi's chain for the backoff of IEEE 802.11."""
    edges = {}
    for i in range(m + 1):
        j = min(i + 1, m)
        edges |= {((i, k), (i, k - 1)): 1 for k in range(1, W << i)}
        edges |= {((i, 0), (0, k)): f"(1-p)/{W}" for k in range(W)}
        edges |= {((i, 0), (j, k)): f"p/{W << j}" for k in range(W << j)}
    return edges
