"""Finding lemmas that make some claims inductive on all sites of one size.

The solver shows a step that breaks a claim. The shortest lemma that rules out the state before it,
and no sample, is added, and becomes a claim in its turn. If there is none, then any lemmas would
allow that state, and so the next one too: it joins the samples, and whatever it breaks goes.
"""

from collections.abc import Collection, Iterable, Sequence
from random import Random

from berthproof.model.lang.parts import Property
from berthproof.proofs.inference.atoms import Vocabulary
from berthproof.proofs.inference.crowd import Contents, Crowd
from berthproof.proofs.inference.lemmas import Lemmas
from berthproof.proofs.inference.samples import MOST_TERMS, Pattern, Samples
from berthproof.proofs.inference.small_site import SmallSite
from berthproof.proofs.inference.walks import walked
from berthproof.proofs.prover.smt import free_in

_SITES, _RUNS, _SWEEPS = 32, 1024, 16
_LATER_RUNS, _LATER_SWEEPS = 32, 2
_SHORT = 6  # no compound lemma is looked for, if a plain one is as short as this
_WORTH_A_COMPOUND = 3

Support = dict[Property, list[Property]]
"""For each claim or lemma, those from which no step breaks it."""


class Strengthening:
    def __init__(
        self, site: SmallSite, words: Vocabulary, lemmas: Lemmas, claims: Sequence[Property]
    ) -> None:
        self.site, self.claims = site, list(claims)
        self.false: list[Property] = []  # the claims that a real run has broken
        self.patterns: dict[Property, Pattern] = {}  # of the lemmas that still stand
        self._lemmas, self._compound = lemmas, words.compound
        self._plain = Samples(site, words.plain)
        self._rich = Samples(site, [*words.plain, *words.compound])
        self._support: Support = {}
        self._random = Random(0)

    def sample(self, earlier: Iterable[Pattern] = ()) -> None:
        """Of earlier lemmas, it keeps those that seem true."""
        self.patterns |= {self._lemmas.of(pattern): pattern for pattern in earlier}
        self._walk([*self.site.starts(_SITES, self._random)])

    def advance(self, most_variables: int) -> bool:
        """One question to the solver. False if there is none left to ask."""
        needed = _closure(self.claims, self._support)
        claim = next((each for each in needed if each not in self._support), None)
        if not claim:
            return False
        assumed = [*self.claims, *self.patterns]
        if (start := self.site.start_against(claim)) is not None:
            self._walk_from_new(start)
            self.drop([claim])
        elif (support := self.site.support(claim, assumed)) is not None:
            self._support[claim] = support
        else:
            start, before, after = self.site.counterexample(claim, assumed)
            if start is not None:  # or a lemma might only say what is new about the site
                self._walk_from_new(start)
            elif pattern := self._unlike(before, most_variables):
                self.patterns[self._lemmas.of(pattern)] = pattern
            else:
                self.drop([claim])
                self._learn(walked(self.site, [after], _LATER_RUNS, _LATER_SWEEPS, self._random))
        return True

    def thin_out(self) -> None:
        """Leave out each lemma that can be done without, the longest first."""
        for lemma, _ in sorted(self.patterns.items(), key=lambda item: _awkwardness(item[1])):
            others = [claim for claim in (*self.claims, *self.patterns) if claim is not lemma]
            if lemma in self.patterns and (found := self._support_from(others)):
                support, kept = found
                self._support |= support
                self.drop([each for each in self.patterns if each not in kept])

    def found(self) -> list[Property]:
        """The lemmas of each claim whose proof is whole."""
        support = self._support
        whole = [c for c in self.claims if all(each in support for each in _closure([c], support))]
        return [lemma for lemma in _closure(whole, support) if lemma in self.patterns]

    def drop(self, gone: Collection[Property]) -> None:
        self.claims = [claim for claim in self.claims if claim not in gone]
        self.patterns = {lemma: p for lemma, p in self.patterns.items() if lemma not in gone}
        self._support = {c: s for c, s in self._support.items() if {c, *s}.isdisjoint(gone)}

    def _support_from(self, allowed: list[Property]) -> tuple[Support, list[Property]] | None:
        """Also gives `allowed`, less each lemma that the rest cannot keep: it may be needless."""
        support: Support = {}
        known = dict(self._support)
        while True:
            needed = _closure(self.claims, support)
            if not (claim := next((each for each in needed if each not in support), None)):
                return {claim: support[claim] for claim in needed}, allowed
            own = known.get(claim)
            if own is not None or self.site.start_against(claim) is None:
                is_whole = own is not None and {*own} <= {*allowed}
                own = own if is_whole else self.site.support(claim, allowed)
            if own is not None:
                known[claim] = support[claim] = own
            elif claim in self.claims:
                return None
            else:
                allowed = [each for each in allowed if each is not claim]
                support = {each: own for each, own in support.items() if claim not in own}

    def _unlike(self, state: Contents, most_variables: int) -> Pattern | None:
        longest = most_variables + MOST_TERMS
        plain = self._plain.unlike(state, most_variables, longest)
        if not self._compound or (plain and plain.length <= _SHORT):
            return plain
        longest = plain.length - _WORTH_A_COMPOUND if plain else longest
        return self._rich.unlike(state, most_variables, longest) or plain

    def _walk_from_new(self, start: Contents) -> None:
        self._walk([start, *self.site.starts(_SITES // 4, self._random)])

    def _walk(self, starts: Sequence[Contents]) -> None:
        if starts:
            self.site.note_sampled(starts)
            claims = self.claims
            self._learn(walked(self.site, starts, _RUNS // len(starts), _SWEEPS, self._random))
            self.false += [claim for claim in claims if claim not in self.claims]

    def _learn(self, seen: Crowd) -> None:
        self._plain.add(seen)
        self._rich.add(seen)
        standing = (*self.claims, *self.patterns)
        self.drop([claim for claim in standing if claim.is_invariant and _breaks(seen, claim)])


def _closure(claims: Sequence[Property], support: Support) -> list[Property]:
    """The claims, and all that they rest on."""
    needed = list(claims)
    for claim in needed:
        needed += [each for each in support.get(claim, ()) if each not in needed]
    return needed


def _awkwardness(pattern: Pattern) -> tuple[int, int]:
    """Of two with as many terms, the one with more variables says more."""
    return -len(pattern.terms), len(pattern.sorts)


def _breaks(crowd: Crowd, claim: Property) -> bool:
    test, everyone = claim.premise & ~claim.claim, crowd.everyone
    return any(crowd.where(test, row, everyone) for row in crowd.rows(free_in(claim), {}))
