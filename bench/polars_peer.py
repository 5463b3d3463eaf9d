"""Delays to precipitable water as a user would script it: polars_peer.py OUT.parquet DELAYS.csv | SINEX.gz..."""

import gzip
import sys

import polars as pl


def read_sinex(path: str) -> pl.DataFrame:
    with gzip.open(path) as file:
        head, block = file.read().split(b"TEMDRY\n")[-2:]
    place = head.split(b"-SITE/ID")[0].split()[-4:]
    line = pl.col("line").str

    def cell(start: int, width: int) -> pl.Expr:
        return line.slice(start, width).str.strip_chars_start()

    year, day, second = (line.slice(*span).cast(pl.Int64) for span in ((11, 4), (16, 3), (20, 5)))
    names = ("ztd_mm", "ztd_sigma_mm", "ps_hpa", "ts_k")
    return pl.read_csv(block.split(b"-TROP/SOLUTION")[0], has_header=False, new_columns=["line"]).select(
        station=line.slice(1, 9),
        time=(pl.date(year.first(), 1, 1).dt.epoch("s") + (day - 1) * 86400 + second).mul(1000).cast(pl.Datetime("ms")),
        latitude=pl.lit(float(place[1])),
        longitude=pl.lit(float(place[0])),
        height_m=pl.lit(float(place[3])),
        **{name: cell(26 + 9 * i, 8).cast(pl.Float64) for i, name in enumerate(names)},
    )


output, *paths = sys.argv[1:]
if paths[0].endswith(".csv"):
    rows = pl.read_csv(paths[0]).with_columns(pl.col("time").str.to_datetime("%Y-%m-%dT%H:%M:%SZ"))
else:
    rows = pl.concat(map(read_sinex, paths))
gravity = 1 - 0.00266 * (2 * pl.col("latitude").radians()).cos() - 0.28e-6 * pl.col("height_m")
rows = rows.with_columns(zhd_mm=2.2768 * pl.col("ps_hpa") / gravity, tm_k=70.2 + 0.72 * pl.col("ts_k"))
rows = rows.with_columns(zwd_mm=pl.col("ztd_mm") - pl.col("zhd_mm"), pi=1e5 / 461.5 / (3.739e5 / pl.col("tm_k") + 22.1))
rows = rows.with_columns(pw_mm=pl.col("pi") * pl.col("zwd_mm"))
error = ((3 * pl.col("pi") * pl.col("ztd_sigma_mm")) ** 2 + (0.017 * pl.col("pw_mm")) ** 2).sqrt()
rows.with_columns(pw_sigma_mm=error).write_parquet(output)
