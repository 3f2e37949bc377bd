"""The algorithms by name."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeAlias

from indm2.algorithms.algorithm import AlgorithmKind
from indm2.algorithms.auto.algorithm import Auto
from indm2.algorithms.auto.exact.kind import AutoKind
from indm2.algorithms.coevolution import Coevolution, CoevolutionKind, CoevolutionSettings
from indm2.algorithms.components.variation import Variation
from indm2.algorithms.genetic.mocell import MOCell
from indm2.algorithms.genetic.nsga2 import NSGA2
from indm2.algorithms.genetic.nsga3 import NSGA3, NSGA3Settings
from indm2.algorithms.genetic.rnsga2 import RNSGA2, RNSGA2Settings
from indm2.algorithms.genetic.spea2 import SPEA2
from indm2.algorithms.genetic.wasfga import WASFGA, WASFGASettings
from indm2.algorithms.swarms import presets
from indm2.algorithms.swarms.design import SwarmDesign
from indm2.algorithms.swarms.mgpso import MGPSO, MGPSOSettings
from indm2.algorithms.swarms.swarm import Swarm
from indm2.errors import InputError
from indm2.inputs.names import lookup
from indm2.problems.blocks import VariableKind
from indm2.problems.spec import ProblemSpec

AlgorithmChoice: TypeAlias = str | Mapping[str, Any] | AlgorithmKind

DEFAULT_ALGORITHM = "auto"
DESIGN_VERSION = 1

# A particle flies along straight lines, which lead nowhere among choices or orders. A bit is an
# integer from 0 to 1.
_NUMBERS: tuple[VariableKind, ...] = ("real", "integer", "binary")
_WHOLE_FRONT: dict[str, Any] = {
    "max_reference_points": 0,
    "why_limited": "it always aims at the whole front",
}


def choose_algorithm(choice: AlgorithmChoice) -> AlgorithmKind:
    """The algorithm for a name, or for a design: a name with settings and default responses.

    The responses are checked by whoever chooses them.
    """
    if isinstance(choice, AlgorithmKind):
        return choice
    if not isinstance(choice, Mapping):
        return lookup(ALGORITHMS, choice, "algorithm")
    options = dict(choice)
    version = options.pop("version", DESIGN_VERSION)
    if version != DESIGN_VERSION:
        raise InputError(
            "algorithm", f"this release reads designs of version {DESIGN_VERSION}, not {version!r}"
        )
    if "name" not in options:
        raise InputError("algorithm", f'a design needs a "name": one of {", ".join(ALGORITHMS)}')
    kind = lookup(ALGORITHMS, options.pop("name"), "algorithm")
    responses: dict[str, Any] = {
        argument: options.pop(argument)
        for argument in ("on_problem_change", "on_preference_change")
        if argument in options
    }
    return replace(kind.adjusted(options, "algorithm"), **responses)


def _swarm(name: str, title: str, summary: str, design: SwarmDesign) -> AlgorithmKind:
    return AlgorithmKind(name, title, summary, Swarm, design, variable_kinds=_NUMBERS)


_KINDS = (
    AutoKind(
        "auto",
        "Auto",
        "The best all-rounder: it predicts where the front moves, and follows it closely.",
        Auto,
        skips_repeats=True,
        on_problem_change="predict",
        on_preference_change="keep",
    ),
    _swarm(
        "smpso-rpd",
        "SMPSO/RPD",
        "A fast swarm that covers the region of each reference point evenly.",
        presets.SMPSO,
    ),
    AlgorithmKind(
        "wasf-ga",
        "WASF-GA",
        "A genetic algorithm that covers the region of one reference point.",
        WASFGA,
        WASFGASettings(),
        max_reference_points=1,
        why_limited="its weight vectors are rays from a single point",
    ),
    AlgorithmKind(
        "r-nsga-ii",
        "R-NSGA-II",
        "A genetic algorithm that gathers solutions nearest to each reference point.",
        RNSGA2,
        RNSGA2Settings(),
    ),
    AlgorithmKind(
        "nsga-ii",
        "NSGA-II",
        "The classic genetic algorithm for the whole front.",
        NSGA2,
        Variation(),
        **_WHOLE_FRONT,
    ),
    AlgorithmKind(
        "nsga-iii",
        "NSGA-III",
        "A genetic algorithm that spreads the whole front along directions; for many objectives.",
        NSGA3,
        NSGA3Settings(),
        **_WHOLE_FRONT,
    ),
    AlgorithmKind(
        "mocell",
        "MOCell",
        "A cellular genetic algorithm with an archive, which spaces the whole front evenly.",
        MOCell,
        Variation(),
        **_WHOLE_FRONT,
    ),
    _swarm("smpso", "SMPSO", "The speed-constrained swarm; strong on local fronts.", presets.SMPSO),
    _swarm("omopso", "OMOPSO", "A swarm with random inertia and two mutations.", presets.OMOPSO),
    _swarm(
        "mopso-tvac",
        "MOPSO-TVAC",
        "A swarm that shifts its trust from itself to its leaders over a cycle.",
        presets.MOPSO_TVAC,
    ),
    _swarm("mohpso", "MOHPSO", "A swarm without inertia that kicks when stalled.", presets.MOHPSO),
    _swarm(
        "mopso-tviw", "MOPSO-TVIW", "A swarm whose inertia falls over a cycle.", presets.MOPSO_TVIW
    ),
    _swarm("smhpso", "SMHPSO", "SMPSO without inertia, kicking when stalled.", presets.SMHPSO),
    *(
        _swarm(
            f"automopso-{families}",
            f"AutoMOPSO-{families}",
            "A swarm designed automatically on "
            + ", ".join({"z": "ZDT", "d": "DTLZ", "w": "WFG", "r": "RE"}[key] for key in families)
            + ".",
            design,
        )
        for families, design in presets.AUTOMOPSO.items()
    ),
    AlgorithmKind(
        "mgpso",
        "MGPSO",
        "A swarm per objective, joined by one archive.",
        MGPSO,
        MGPSOSettings(),
        variable_kinds=_NUMBERS,
    ),
    AlgorithmKind(
        "mgpso-speciation",
        "MGPSO with speciation",
        "MGPSO in which each particle follows the best of its own niche.",
        MGPSO,
        MGPSOSettings(species_radius=0.05),
        variable_kinds=_NUMBERS,
    ),
    AlgorithmKind(
        "spea2",
        "SPEA2",
        "A genetic algorithm that spaces the whole front by nearest neighbours.",
        SPEA2,
        Variation(),
        **_WHOLE_FRONT,
    ),
    *(
        CoevolutionKind(
            name,
            name.upper().replace("-", "", 1),
            f"Islands of {base.upper()} that divide the variables; for problems with many.",
            Coevolution,
            CoevolutionSettings(base=base),
            choose_base=choose_algorithm,
            **limits,
        )
        for name, base, limits in (
            ("ccsmpso", "smpso", {"variable_kinds": _NUMBERS}),
            ("cc-nsga-ii", "nsga-ii", _WHOLE_FRONT),
            ("cc-spea2", "spea2", _WHOLE_FRONT),
        )
    ),
)
ALGORITHMS: Mapping[str, AlgorithmKind] = {kind.name: kind for kind in _KINDS}


def check_variable_kinds(kind: AlgorithmKind, spec: ProblemSpec) -> None:
    """Refuse a problem with variables that the algorithm cannot take."""
    for block in spec.variables:
        if block.kind not in kind.variable_kinds:
            able = [other.name for other in _KINDS if spec.kinds <= set(other.variable_kinds)]
            raise InputError(
                "algorithm",
                f"{kind.name} cannot take the {block.kind} variable {block.name!r}; it takes"
                f" {', '.join(kind.variable_kinds)}. Choose from: {', '.join(able)}.",
            )
