"""The kernels: state reduction on plain arrays of any number type.

A kernel uses +, × and ÷ only. It never compares entries, never asks for their type, never
changes its arguments unless it says so, and never lets the diagonal of P into a result. So P
may as well hold rates. Equation numbers are those of Hunter (2016); see docs/paper.md.

`step` removes one state and `absorb` a set of them. The others build on these two: `gth` gives π;
`halving`, `egth` and `kohlas` give M; `elimination`, `sparse` and `cascade` solve (I - P) x = b.

References
----------
W. K. Grassmann, M. I. Taksar and D. P. Heyman (1985), "Regenerative analysis and steady state
distributions for Markov chains", Operations Research 33, 1107-1116.

J. J. Hunter (2016), "Accurate calculations of stationary distributions and mean first passage
times in Markov renewal processes and Markov chains", Special Matrices 4, 151-175.

J. Kohlas (1986), "Numerical computation of mean passage times and absorption probabilities in
Markov and semi-Markov models", Zeitschrift für Operations Research 30, A197-A207.
"""
