"""The top of the page, as HTML."""

from html import escape

from .concerns import Concern, Loss
from .scores import Score
from .words import counted

MOST_CONCERNS = 8
MOST_REASONS = 3


def score_card(score: Score) -> str:
    longest = max(*score.results.values(), *score.baselines.values(), 1e-9)
    bars = "".join(
        f'<div class="{kind}"><b>{value:.{0 if score.unit == "%" else 2}f}&nbsp;{score.unit}</b>'
        f'<span>{escape(name)}<i style="width:{100 * value / longest:.1f}%"></i></span></div>'
        for kind, values in (("result", score.results), ("baseline", score.baselines))
        for name, value in values.items()
    )
    covered = f"; {score.within_2_sigma:.0%} lie within 2σ" if score.within_2_sigma >= 0 else ""
    return (
        f'<div class="score"><h3>{escape(score.what)}</h3>{bars}<small>{escape(score.method + covered)}</small></div>'
    )


def concern_list(concerns: list[Concern]) -> str:
    """What several files say is said once."""
    files: dict[str, list[str]] = {}
    for concern in concerns:
        files.setdefault(concern.text, []).append(concern.file)
    items = (f"<li>{escape(text)} <small>{escape(', '.join(names))}</small></li>" for text, names in files.items())
    return f"<ul>{''.join(items)}</ul>"


def loss_line(loss: Loss) -> str:
    reasons = [f"{reason} ({count:,})" for reason, count in loss.reasons.items()]
    rest = f", and {counted(len(reasons) - MOST_REASONS, 'more reason')}" if len(reasons) > MOST_REASONS else ""
    text = f"{', '.join(reasons[:MOST_REASONS])}{rest}."
    return f"<li><b>{escape(loss.file)}</b>: {escape(text)} <small>Used: {escape(loss.used)}.</small></li>"


class Summary:
    def __init__(self) -> None:
        self._scores: list[Score] = []
        self._concerns: list[Concern] = []
        self._losses: list[Loss] = []

    def add(self, scores: list[Score], concerns: list[Concern], losses: list[Loss]) -> None:
        self._scores += scores
        self._concerns += concerns
        self._losses += losses

    def add_undrawn(self, faults: list[str]) -> None:
        self._concerns[:0] = [Concern(f"Not drawn: {fault}", "") for fault in faults]

    def html(self) -> str:
        cards = "".join(map(score_card, sorted(self._scores, key=lambda score: not score.baselines)))
        quality = (
            f'<p class="hint">Blue is the result, and grey a simpler method.</p><div class="scores">{cards}</div>'
            if cards
            else "<p>These files hold no measure of their errors. <code>tropogrid compare</code> gives one.</p>"
        )
        grave = [concern for concern in self._concerns if concern.is_grave]
        folded = grave[MOST_CONCERNS:] + [concern for concern in self._concerns if not concern.is_grave]
        attention = concern_list(grave[:MOST_CONCERNS]) if grave else "<p>Nothing was found.</p>"
        if folded:
            label = counted(len({concern.text for concern in folded}), "further remark")
            attention += f"<details><summary>{label}</summary>{concern_list(folded)}</details>"
        losses = f"<ul>{''.join(map(loss_line, self._losses))}</ul>" if self._losses else "<p>Nothing.</p>"
        return (
            f'<section id="quality"><h2>How good the results are</h2>{quality}</section>\n<div class="side-by-side">'
            f'<section id="attention"><h2>What needs attention</h2>{attention}</section>\n'
            f'<section id="losses"><h2>What was left out</h2>{losses}</section></div>\n'
        )
