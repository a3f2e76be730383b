"""What a site may say, but probably does not mean."""

from collections import defaultdict

from berthproof.rules.site import Site
from berthproof.rules.site_checks import Found
from berthproof.rules.spelling import Speller


def site_warnings(site: Site) -> Found:
    yield from _joins_midway(site)
    yield from _rules_that_never_fire(site)
    yield from _idle_exclusions(site)


def _joins_midway(site: Site) -> Found:
    arriving = defaultdict(list)
    for index, step in enumerate(site.steps):
        arriving[step.to].append((index, step))
    for signal in site.signals:
        listed = {berth for line in signal.approach for berth in line}
        for berth in dict.fromkeys(berth for line in signal.approach for berth in line[:-1]):
            for index, step in arriving.get(berth, ()):
                if step.from_ not in listed:
                    joins = f"joins the approach to {signal.name} midway, at {berth}"
                    unseen = f"from {step.from_}, where the signal's advice will not see a train"
                    yield ("step", index), f"{joins}, {unseen}"


def _rules_that_never_fire(site: Site) -> Found:
    groups = site.exclusive_groups()
    for index, step in enumerate(site.steps):
        needed, off = step.needs_on(), set(step.needs_off())
        reasons = [f"it needs {name} both on and off" for name in needed if name in off]
        taken: dict[int, str] = {}
        for name in needed:
            rivals = {taken.setdefault(group, name) for group in groups.get(name, ())} - {name}
            reasons += [f"{rival} and {name} are exclusive" for rival in sorted(rivals)]
        if reasons:
            yield ("step", index), f"can never fire: {reasons[0]}"


def _idle_exclusions(site: Site) -> Found:
    used = dict.fromkeys(n for step in site.steps for n in (*step.needs_on(), *step.needs_off()))
    speller = Speller(used)
    for index, group in enumerate(site.exclusive):
        for place, name in enumerate(group):
            if name not in used:
                yield ("exclusive", index, place), f"no step rule uses {name}{speller.hint(name)}"
