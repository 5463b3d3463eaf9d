"""What needs attention in an output, and how much of its input was left out."""

from collections.abc import Iterator
from dataclasses import dataclass

from .climatology import unseen_months
from .outputs import Output
from .scores import Score
from .tallies import counts_by_station, counts_in, left_out_of
from .words import counted, reason_in_words, used_in_words

# Assumed, all of these.
LARGE_LOSS = 0.2  # of the rows of a file or a station
LEAST_WITHIN_2_SIGMA = 0.9
CLEARLY_WORSE = 1.05
MOST_NAMED = 5

NOT_LOST = ("rows flagged before", "files of other kinds")  # counted with an earlier file, or no data at all


@dataclass
class Concern:
    text: str
    file: str
    is_grave: bool = True  # or else a remark


@dataclass
class Loss:
    file: str
    used: str
    reasons: dict[str, int]


def losses_of(output: Output) -> list[Loss]:
    reasons = {reason_in_words(key): count for key, count in left_out_of(output).items() if key not in NOT_LOST}
    used = "; ".join(f"{count:,} {used_in_words(what)}" for what, count in counts_in(output, "used").items())
    return [Loss(output.name, used or counted(len(output.usable()), "row"), reasons)] if reasons else []


def named(items: list[str]) -> str:
    return ", ".join(items[:MOST_NAMED]) + (f" and {len(items) - MOST_NAMED} more" if len(items) > MOST_NAMED else "")


def stations_with_large_losses(output: Output) -> list[str]:
    counts = counts_by_station(output)
    if not counts["ok"].any() and output.kind == "slant":  # which counts only what it leaves out
        return []
    shares = (1 - counts["ok"] / counts.sum(axis=1)).sort_index().sort_values(ascending=False, kind="stable")
    return [str(station) for station in shares[shares > LARGE_LOSS].index]


def of_score(score: Score) -> Iterator[str]:
    if score.baselines:
        sign = 1 if score.is_an_error else -1
        rival = min(score.baselines, key=lambda name: sign * score.baselines[name])
        best = min(sign * value for value in score.results.values())
        if best > sign * score.baselines[rival] * CLEARLY_WORSE**sign:
            yield f"{score.what} is worse than its baseline, {rival}."
    if round(score.within_2_sigma, 2) < LEAST_WITHIN_2_SIGMA:
        yield (
            f"{score.what}: only {score.within_2_sigma:.0%} of the differences lie within 2σ, where 95% should. "
            "The stated errors are too small, or the reference has errors of its own."
        )


def of_rows(output: Output) -> Iterator[str]:
    rows = output.table
    if stations := stations_with_large_losses(output):
        flag = counts_by_station(output).loc[stations].drop(columns="ok").sum().idxmax()
        yield (
            f"Over {LARGE_LOSS:.0%} of the rows are lost at {counted(len(stations), 'station')}: {named(stations)}. "
            f"The main reason: {reason_in_words(f'flagged {flag}')}."
        )
    if output.kind == "pwv" and (share := (output.usable()["pressure_source"] == "blind").mean()) > 0.01:
        yield (
            f"{share:.0%} of the delays have no pressure but a climatology's, which costs PW some millimetres. "
            "Give weather stations or a weather model with --met."
        )
    if output.kind == "stations":
        unfit = rows[rows["use"].astype(str).str.lower() != "true"]
        groups = unfit["station"].astype(str).groupby(unfit["reason"].astype(str).str.split(":").str[0])
        if verdicts := "; ".join(f"{named(list(names))} ({reason})" for reason, names in groups):
            yield f"Not fit to use are {len(unfit)} of {counted(len(rows), 'station')}: {verdicts}."
    if output.has("observation_count") and (empty := (output.values("observation_count")[output.steps] == 0).sum()):
        yield f"The field is the prior alone at {empty} of {counted(len(output.steps), 'epoch')}, for want of data."


def concerns_of(output: Output, scores: list[Score]) -> list[Concern]:
    about = output.attributes
    grave = [text for score in scores for text in of_score(score)] + list(of_rows(output))
    if months := unseen_months(output):
        grave.append(f"The model has no data from in or near {', '.join(months)}. There it only extrapolates.")
    if faults := about.get("faults", "").splitlines():
        kinds = {"damaged record": about.get("skipped_records"), "unreadable file": about.get("skipped_files")}
        skipped = " and ".join(counted(count, kind) for kind, count in kinds.items() if count)
        grave.append(f"Skipped {skipped}. The first is {faults[0]}")
    remarks = about.get("comment", "").splitlines()
    if about.get("approximations", "none") != "none":
        remarks.append(f"Approximated: {about['approximations']}")
    return [Concern(text, output.name) for text in grave] + [Concern(text, output.name, False) for text in remarks]
