"""Words for what a model knows by identifiers."""

from reliasym.errors import shorten
from reliasym.model.measures import DESCRIPTIONS
from reliasym.model.parts import Declarations

_TITLES = {
    "mtsf": "Mean time to system failure",
    "availability": "Availability",
    "unavailability": "Unavailability",
    "failure_frequency": "Frequency of system failures",
}
_PEOPLE = ("erlang", "weibull", "rayleigh", "lindley", "gompertz", "lomax", "pareto", "markov", "poisson")


def spaced(name: str) -> str:
    """fixed_patience as "fixed patience"."""
    return " ".join(shorten(name).replace("_", " ").split()) or shorten(name)


def case_title(name: str) -> str:
    return " ".join(word.title() if word in _PEOPLE else word for word in spaced(name).split())


def measure_title(model: Declarations, name: str) -> str:
    """A heading for it."""
    if name not in model.measures:
        return _TITLES.get(name) or _capitalised(DESCRIPTIONS[name].removeprefix("The "))
    measure, words = model.measures[name], spaced(name).split()
    if measure.about or measure.formula is not None:
        return _capitalised(shorten(measure.about, 100) or spaced(name))
    if measure.count and not measure.time_in:
        if len(name) == 1:  # a letter says less than what it counts
            words = " or ".join(spaced(label) for part in measure.count for label in part.names).split()
            return f"Expected number of {shorten(' '.join(words), 100)} events"
        return f"Expected number{':' if words[1:] else ' of'} {' '.join(words)}"
    kind = "Reward" if measure.count else "Busy period" if "busy" in words else "Share of time"
    others = " ".join(word for word in words if word not in kind.lower().split())
    return f"{kind}: {others}" if others else kind


def measure_phrase(model: Declarations, name: str) -> str:
    """The same, within a sentence."""
    if name in model.measures and model.measures[name].about:
        return shorten(model.measures[name].about, 300)
    title = measure_title(model, name)
    return title if title[1:2].isupper() else title[0].lower() + title[1:]


def _capitalised(text: str) -> str:
    return text[0].upper() + text[1:]
