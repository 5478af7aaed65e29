"""Which industries crash together? Every pair of the 49, and then three baskets through time.

Download "49 Industry Portfolios" as CSV from Kenneth R. French's data library, and run

    python examples/industries_batch.py 49_Industry_Portfolios.CSV --out pairs.jsonl --jobs 2

Stop it whenever you like. The same command fits the pairs that the journal still lacks.
"""

import argparse
import itertools

import taildep as td

BASKETS = {
    "financial": ["Banks", "Insur", "Fin"],
    "energy": ["Oil", "Coal", "Util"],
    "consumer": ["Food", "Beer", "Rtail"],
}

parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("file", help="the CSV file, or its zip archive, as downloaded")
parser.add_argument("--out", required=True, help="the journal of the pairs")
parser.add_argument("--jobs", type=int, help="the number of worker processes")
parser.add_argument("--pairs-of", type=int, default=49, metavar="N", help="the first N only")
arguments = parser.parse_args()

# The first table holds value-weighted monthly returns. An industry with no firms yet has -99.99.
returns = td.read_table(arguments.file, table=1, na_values=[-99.99, -999])

# Losses are the lower tail. Each pair keeps the months that both its industries have, and takes
# a tenth of them as extreme. Bad months come in runs, which the HAC covariance allows for.
settings = {"k": 0.1, "tail": "lower", "nan_policy": "omit", "cov": "hac", "n_jobs": arguments.jobs}
industries = returns.columns[: arguments.pairs_of]
pairs = {f"{a} & {b}": [a, b] for a, b in itertools.combinations(industries, 2)}
batch = td.fit_many(returns, pairs, "logistic", out=arguments.out, **settings)
print(batch)
for name, reason in batch.failures.items():
    print(f"{name} failed: {reason}")

# chi is the chance that one industry has an extreme loss, given that the other has one.
table = batch.to_frame().dropna(subset="theta").sort_values("theta")
table["chi"] = 2 - 2 ** table["theta"]
shown = table[["theta", "theta_stderr", "chi", "n", "k", "warnings"]].round(2)
print("\nThe most dependent pairs\n", shown.head(5), sep="")
print("\nThe least dependent pairs\n", shown.tail(5), sep="")
print("\nThe ends of a ranking are partly luck: compare the gaps with the standard errors.")

rolling = td.fit_rolling(returns, "logistic", window=360, step=120, portfolios=BASKETS, **settings)
through_time = rolling.to_frame()[["theta", "theta_stderr"]].unstack("portfolio").round(2)
print("\nThirty years at a time; a lower theta is stronger dependence\n", through_time, sep="")
