"""What `acflux check` makes of case files: derived settings, warnings, PyFR's keys and mistakes."""

import configparser
import re

import numpy as np
import pytest

from support.case import at_rest, boundary, merge, physical
from support.mesh import box
from support.program import ROOT
from support.transport import duct, eddies, scalar

CHANNEL = box("quad", (4, 2), size=(2, 1), periodic="")
CASE = """\
[solver]
system = ac-navier-stokes
order = 2
[constants]
nu = L*U/Re
Re = 50
U = 1
L = 1
[solver-time-integrator]
tend = 3*L/U
[soln-ics]
p = 0
u = U
v = 0
[soln-bcs-left]
type = ac-in-fv
u = U
v = 0
[soln-bcs-right]
type = ac-out-fp
p = 0
[soln-bcs-bottom]
type = no-slp-wall
[soln-bcs-top]
type = slp-wall
"""
TIME = "solver-time-integrator"
MULTIGRID = "solver-dual-time-integrator-multip"
EDAC = CASE.replace("ac-navier", "edac-navier")
STIFF_HD = CASE.replace("ac-navier", "ac-hd-navier").replace("Re = 50", "Re = 50\nac-hd-t = 1e-4")
GAS = (
    CASE.replace("ac-navier", "navier")
    .replace("nu =", "gamma = 1.4\nPr = 0.7\nmu =")
    .replace("p = 0", "p = 70\nrho = 1")
    .replace("ac-in-fv", "no-slp-isot-wall\ncpTw = 250")
    .replace("ac-out-fp", "char-riem-inv\nu = 1\nv = 0")
    .replace("slp-wall", "slp-adia-wall")
)


def add(section, lines, case=CASE):
    header = f"[{section}]\n"
    return case.replace(header, f"{header}{lines}\n") if header in case else f"{case}{header}{lines}\n"


def check(acflux, case, *options, mesh=CHANNEL, **settings):
    acflux.write(mesh, case)
    return acflux("check", *options, "mesh.msh", "case.ini", **settings)


def completed(acflux, case, **settings):
    parser = configparser.ConfigParser(inline_comment_prefixes=";")
    parser.optionxform = str
    text = check(acflux, case, "--complete", **settings).stdout
    parser.read_string(re.sub(r"auto  ; (\S+) at first", r"\1", text))
    return parser


def test_check_describes_the_mesh_and_the_run(acflux):
    result = check(acflux, EDAC)
    for words in (
        "8 affine quad", "72 solution points", "left: ac-in-fv, 2 faces", "Reynolds number 100",
        "effective Mach number 0.0577", "ac-zeta = auto  ; 300 at first", "controller = pi", "bytes a point",
    ):  # fmt: skip
        assert words in result.stdout
    assert result.stderr == ""
    assert {path.name for path in acflux.folder.iterdir()} == {"mesh.msh", "case.ini"}


MISTAKES = [
    (CASE.replace("order", "ordre"), 'case.ini:3: [solver] ordre = 2: this section has no such key'),
    (CASE.replace("order = 2", "order = 10"), "from 1 to 9"),
    (CASE.replace("order = 2", "order = 2.5"), "whole number"),
    (CASE.replace("navier-stokes", "navier-stoke"), 'Did you mean "ac-navier-stokes"?'),
    (CASE.replace("[soln-ics]", "[soln-isc]"), '11: [soln-isc] is not a section. Did you mean "soln-ics"'),
    (CASE.replace("nu =", "Nu ="), 'Did you mean "nu"?'),
    (CASE.replace("Re = 50", "Re = -50"), "nu = L*U/Re: it must not be negative"),
    (CASE.replace("Re = 50", "Re = 0"), "nu = L*U/Re: this is not finite"),
    (CASE.replace("Re = 50", "Re = 1/nu"), "depends on itself"),
    (CASE.replace("Re = 50", "Re = 50,5"), "case.ini:6: [constants] Re = 50,5: this has a decimal comma"),
    (CASE.replace("Re = 50", "Re = 50*x"), "cannot depend on x"),
    (add("constants", "ac-zta = 3"), 'Did you mean "ac-zeta"?'),
    (add("constants", "zeta = 3"), 'Did you mean "ac-zeta"?'),
    (add("constants", "ac-zeta = 0"), "must be positive"),
    (add("constants", "x = 1"), "coordinates"),
    (add("constants", "ac-zeta = -1", EDAC), "ill-posed"),
    (CASE.replace("tend = 3*L/U", ""), "needs tend"),
    (CASE.replace("tend = 3*L/U", "tend = -1"), "before tstart"),
    (add(TIME, "dt = 0"), "must be positive"),
    (add(TIME, "dt = 1e-30"), "too small to advance"),
    (add(TIME, "formulation = std"), "takes dual, semi-implicit or steady"),
    (add(TIME, "formulation = dual", EDAC), "takes std"),
    (add(TIME, "scheme = rk4\ncontroller = pi", EDAC), "rk4 has no error estimate"),
    (add(TIME, "pseudo-scheme = rk4\npseudo-controller = local-pi"), "rk4 has no error estimate"),
    (add(TIME, "pseudo-niters-min = 5\npseudo-niters-max = 4"), "below pseudo-niters-min"),
    (add(TIME, "min-fact = 2", EDAC), "below 1"),
    (add(TIME, "pseudo_dt = 1"), 'Did you mean "pseudo-dt"?'),
    (add("solver", "riemann-solver = rusanov"), "but [solver-interfaces] has"),
    (add("solver", "anti-alias = flux, surfflux"), 'Did you mean "surf-flux"?'),
    (add("solver-elements-quad", "quad-deg = 3", add("solver", "anti-alias = flux")), "at least 4"),
    (add("solver-interfaces", "riemann-solver = hllc"), "no-dissipation, rusanov, rusanov-davis"),
    (add("solver-interfaces", "riemann-solver = rusanov-hd"), "needs ac-hd-t"),
    (add("solver-interfaces", "ldg-beta = 1"), "-0.5 to 0.5"),
    (add(MULTIGRID, "cycle = [(2, 1), (0, 1), (1, 1), (2, 1)]"), "item 2 has order 0"),
    (add(MULTIGRID, "cycle = [(3, 1), (2, 1), (3, 1)]"), "solution order, 2"),
    (add(MULTIGRID, "cycle = [(2, 0), (1, 1), (2, 0)]"), "no step at the solution order"),
    (CASE.replace("bcs-left", "bcs-inlet"), "matches no boundary of mesh.msh (these have no section: left)"),
    (CASE.replace("bcs-left", "bcs-lfet"), 'Did you mean "left"?'),
    (CASE[: CASE.index("[soln-bcs-top]")], '"top" of mesh.msh: 4 faces from (0, 1, 0) to (2, 1, 0)'),
    (CASE.replace("ac-out-fp\np = 0", "ac-out-fp"), "[soln-bcs-right] needs p"),
    (CASE.replace("no-slp-wall", "no-slip-wall"), 'Did you mean "no-slp-wall"?'),
    (add("soln-bcs-top", "u = 1"), "no such key"),
    (add("soln-bcs-bottom", "u = sqrt(1 - t)"), "[soln-bcs-bottom] u = sqrt(1 - t): it is not finite at ("),
    (CASE.replace("p = 0\nu = U", "p = log(x - 1)\nu = U"), "p = log(x - 1): it is not finite at ("),
    (CASE.replace("p = 0\nu = U", "p = z\nu = U"), '"z" is not defined'),
    (CASE.replace("p = 0\nu = U", "u = U"), "[soln-ics] needs p"),
    (GAS.replace("rho = 1", "rho = 1 - x", 1), "must be positive in a gas"),
    (add("solver-plugin-source", "u = grad_u_x"), '"grad_u_x" is not defined'),
    (add("soln-plugin-nanchek", "nsteps = 1"), "nancheck"),
    (add("backend-openmp", "cflags = '-O2"), "quote is not closed"),
    ("", "[constants] is missing"),
    (CASE + ";" * 2**22, "over the limit of 4194304 bytes"),
    (CASE + "".join(f"[s{i}]\n" for i in range(5000)), "limit of 5000 sections"),
    (CASE + "".join(f"k{i} = 1\n" for i in range(1000)), "limit of 1000 keys"),
    (add("constants", "c0 = x" + "".join(f"\nc{i + 1} = c{i}*c{i}" for i in range(99))), "50000 operations"),
    (add("constants", "".join(f"c{i} = c{i + 1}\n" for i in range(99)) + "c99 = 1"), "in a chain"),
]  # fmt: skip

LACKING = [
    (CASE.replace("ac-navier-stokes", "euler"), "euler"),
    (add("solver", "shock-capturing = entropy-filter"), "entropy-filter"),
    (add("solver", "viscosity-correction = sutherland"), "sutherland"),
    (add("solver", "anti-alias = div-flux"), "div-flux"),
    (add("solver-interfaces", "riemann-solver = hllc", GAS), "hllc"),
    (add("solver-elements-quad", "quad-npts = 16"), "quad-npts"),
    (GAS.replace("char-riem-inv", "sub-out-fp"), "sub-out-fp"),
    (add("soln-output", "times = range(0, 1, 3) + [2]"), "times"),
    (add("soln-plugin-catalyst", "nsteps = 1"), "soln-plugin-catalyst"),
]


@pytest.mark.parametrize(("case", "words"), MISTAKES, ids=[words[:40] for _, words in MISTAKES])
def test_a_mistake_gets_one_message(acflux, case, words):
    message = check(acflux, case, status=2).stderr
    assert message.startswith("acflux: case.ini:")
    assert words in message
    assert message.count("\n") == 1


@pytest.mark.parametrize(("case", "name"), LACKING, ids=[name for _, name in LACKING])
def test_a_feature_of_pyfr_is_named_as_lacking(acflux, case, name):
    message = check(acflux, case, status=2).stderr
    assert name in message
    assert re.search("PyFR.*acflux lacks", message)
    assert name in (ROOT / "docs/from-pyfr.md").read_text()


WARNINGS = [
    (add("constants", "ac-zeta = 1", EDAC), "ill-posed where the sum reaches 0"),
    (add("constants", "ac-zeta = 4", EDAC), "effective Mach number of 0.5"),
    (add(TIME, "controller = none\ndt = 1", EDAC), "times the estimated stability limit"),
    (add(TIME, "pseudo-dt = 1"), "pseudo-dt = 1 is"),
    (add(TIME, "scheme = bdf2\npseudo-dt = 3e-4", STIFF_HD), "pseudo-step is 3 times ac-hd-t"),
    (CASE.replace("ac-out-fp\np = 0", "ac-in-fv\nu = 0.97\nv = 0"), "net volume of 0.03 a unit of time into"),
    (add("backend", "precision = single", CASE.replace("p = 0", "p = 1e5")), "few digits"),
    (add("constants", "spare = 1"), "nothing uses these constants: spare"),
    (add(TIME, "pseudo-dt = 1", EDAC), f"has no pseudo-time: [{TIME}] pseudo-dt"),
    (add("soln-ics", "w = 0"), "two-dimensional: [soln-ics] w"),
    (add("solver-interfaces-mg-p2", "ldg-beta = 0"), "no such coarse level"),
]


@pytest.mark.parametrize(("case", "words"), WARNINGS, ids=[words[:40] for _, words in WARNINGS])
def test_a_doubtful_setting_gets_one_line(acflux, case, words):
    message = check(acflux, case).stderr
    assert words in message
    assert message.count("\n") == 1


def test_a_derived_pseudo_step_keeps_the_relaxation_stable(acflux):
    case = add(TIME, "pseudo-controller = none", STIFF_HD)
    assert float(completed(acflux, case)[TIME]["pseudo-dt"]) == pytest.approx(0.8e-4)
    assert check(acflux, case).stderr == ""


def test_balanced_flow_through_a_closed_domain_is_no_cause_for_warning(acflux):
    assert check(acflux, CASE.replace("ac-out-fp\np = 0", "ac-in-fv\nu = 6*y*(1 - y)\nv = 0")).stderr == ""


def test_the_tuning_keys_of_every_pyfr_release_share_one_note(acflux):
    case = add("backend", "rank-allocator = linear\nmemory-model = normal")
    case = add("backend-openmp", "cc = gcc\ncblas = /usr/lib/libblas.so\nschedule = static", case)
    case = add("backend-cuda", "device-id = round-robin\nblock-1d = 64", case)
    case = add("backend-hip", "device-id = 0", case)
    case = add("solver", "viscosity-correction = none\nshock-capturing = none", case)
    (note,) = check(acflux, add("solver-source-terms", "u = 1", case)).stderr.splitlines()
    assert all(key in note for key in ("rank-allocator", "cblas", "block-1d", "backend-hip"))


def test_the_forms_of_early_pyfr_are_read_as_todays(acflux):
    early = CASE.replace("tend = 3*L/U", "t0 = 1\npseudo-aresid = 1e-4\npseudo-rresid = 1e-3")
    case = completed(
        acflux, add("soln-output", "basename = a_%(t).2f_%(n)03d\ntimes = range(1, 5, 41)", early)
    )
    assert dict(case["soln-plugin-writer"]) == {"basename": "a_{t:.2f}_{n:03d}", "dt-out": "0.1"}
    keys = "tstart", "tend", "pseudo-resid-tol", "pseudo-resid-norm"
    assert [case[TIME][key] for key in keys] == ["1", "5", "1e-4", "uniform"]
    assert "soln-plugin-writer" in completed(acflux, add("soln-plugin-solnwriter", "dt-out = 1"))


@pytest.mark.parametrize("name", ["couette-flow", "inc-cylinder"])
def test_the_cases_of_pyfr_need_no_change(acflux, data, name):
    notes = acflux("check", data / f"pyfr/{name}.msh", data / f"pyfr/{name}.ini").stderr
    assert notes.count("note:") == 1
    assert "point sets" in notes
    assert "warning" not in notes


# The powers of speed and of length in each derived value.
UNITS = {
    "ac-zeta": (2, 0), "ac-hd-t": (-1, 1), "dt": (-1, 1), "dt-max": (-1, 1), "pseudo-dt": (-1, 1),
    "rtol": (0, 0), "ldg-tau": (1, 0), "pseudo-resid-tol": (2, -1), "pseudo-resid-tol-p": (3, -1),
    "pseudo-resid-tol-grad": (2, -2),
}  # fmt: skip


@pytest.mark.parametrize(
    "case",
    [EDAC, CASE, CASE.replace("ac-navier", "ac-hd-navier"), add(TIME, "pseudo-controller = local-pi")],
    ids=["edac", "acm", "acm-hd", "local-pi"],
)
def test_derived_values_scale_with_the_units(acflux, case):
    case = add(TIME, "pseudo-resid-norm = l2", case)  # The default's tolerances have no units
    speed, length = 0.02, 0.003
    plain = completed(acflux, case)
    scaled = completed(
        acflux,
        case.replace("U = 1", f"U = {speed}").replace("L = 1", f"L = {length}"),
        mesh=box("quad", (4, 2), size=(2 * length, length), periodic=""),
    )
    pairs = [(section, key) for section in plain for key in plain[section] if key in UNITS]
    assert len(pairs) >= 4
    for section, key in pairs:
        factor = speed ** UNITS[key][0] * length ** UNITS[key][1]
        assert float(scaled[section][key]) == pytest.approx(
            factor * float(plain[section][key]), rel=2e-4, abs=0
        ), key


@pytest.mark.parametrize(("speed", "scale"), [(0.01, 0.01), (100, 100 * (150 + np.sqrt(3002500)))])
def test_the_derived_atol_suits_the_variable_with_the_larger_numbers(acflux, speed, scale):
    assert float(completed(acflux, EDAC.replace("U = 1", f"U = {speed}"))[TIME]["atol"]) == pytest.approx(
        3e-3 * scale, rel=1e-4
    )


def test_a_flow_from_rest_takes_its_speed_from_what_drives_it(acflux):
    at_rest = CASE.replace("u = U", "u = 0").replace("3*L/U", "1000").replace("= slp-wall", "= no-slp-wall")
    # The peak of Poiseuille flow is f L^2/(8 nu).
    assert "speed 0.5," in check(acflux, add("solver-plugin-source", "u = 4*nu", at_rest)).stdout
    assert (
        "speed 0.5," in check(acflux, at_rest.replace("ac-in-fv\nu = 0\nv = 0", "ac-out-fp\np = 8*nu")).stdout
    )
    assert "speed 2," in check(acflux, add("soln-bcs-bottom", "u = 2*tanh(t)", at_rest)).stdout


def test_named_iteration_settings_keep_their_meaning(acflux):
    own = completed(acflux, add(TIME, "formulation = dual"))
    assert (own[TIME]["pseudo-controller"], own[TIME]["pseudo-accelerate"]) == ("spectral", "true")
    assert own[MULTIGRID]["cycle"].startswith("[(2, ")
    named = completed(acflux, add(TIME, "pseudo-dt = 0.001\npseudo-resid-tol = 1e-5"))
    assert named[TIME]["pseudo-controller"] == "none"
    assert (named[MULTIGRID]["cycle"], named[TIME]["pseudo-accelerate"]) == ("none", "false")


@pytest.mark.parametrize("case", [EDAC, GAS, add("solver", "anti-alias = flux")], ids=["edac", "gas", "acm"])
def test_a_completed_case_needs_nothing_more(acflux, case):
    complete = check(acflux, case, "--complete").stdout
    again = check(acflux, complete, "--complete")
    assert sorted(again.stdout.splitlines()) == sorted(complete.replace("  ; derived", "").splitlines())
    assert again.stderr == ""


def test_ranks_derive_the_same_settings_and_print_a_mistake_once(acflux):
    mesh = box("quad", (4, 3), size=(2, 1), periodic="", warp=0.05)
    case = CASE.replace("u = U", "u = U*sin(x + y)")
    assert (
        check(acflux, case, "--complete", mesh=mesh, ranks=3).stdout
        == check(acflux, case, "--complete", mesh=mesh).stdout
    )
    message = check(acflux, case.replace("p = 0", "p = sqrt(1.9 - x)", 1), ranks=3, status=2).stderr
    assert message.count("not finite") == 1


SPELLINGS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16 and CRLF": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "Latin-1 comment": lambda text: text.replace("\n", " ; café\n").encode("latin-1"),
    "tabs and colons": lambda text: text.replace(" = ", "\t:\t").encode(),
    "indented keys": lambda text: re.sub(r"(?m)^(?=\w)", "    ", text).encode(),
    "capitals": lambda text: re.sub(
        r"\[.*\]|^type.*|^system.*|^order|^tend|^[puv] ", lambda m: m[0].upper(), text, flags=re.M
    ).encode(),
    "numbers": lambda text: text.replace("= 50", "= +5.0D+01").replace("= 2", "= 2.").encode(),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_another_spelling_changes_nothing(acflux, spelling):
    clean = check(acflux, CASE).stdout
    (acflux.folder / "case.ini").write_bytes(SPELLINGS[spelling](CASE))
    assert acflux("check", "mesh.msh", "case.ini").stdout.lower() == clean.lower()


def keys_of_inlets_and_regions(acflux):
    kinds = {"solid": {"NAME-diffusivity": 1}, "porous": {"darcy": 1}, "rotating": {"omega": 0}}
    mesh = box("quad", (3, 2), periodic="").with_regions(
        {
            "solid": lambda x, y: 1 < 3 * x < 2 and y < 0.5,
            "porous": lambda x, y: 3 * x > 2,
            "rotating": lambda x, y: 3 * x < 1,
        }
    )
    inlets = (
        boundary("left", "flow-in", NAME=0, **{"flow-rate": "NAME_f"}),
        boundary("top", "recycled", **{"flow-rate": 0, "from": (0, -0.1)}),
    )
    others = (
        boundary("bottom", "no-slp-wall"),
        boundary("right", "ac-out-fp", p=0, capacitance=1, **{"distal-resistance": 1}),
        {"table-NAME": {"file": "table.txt"}},
    )
    regions = {f"region-{kind}": {"type": kind} | keys for kind, keys in kinds.items()}
    (acflux.folder / "table.txt").write_text("t,f\n0,1\n1,1\n")
    acflux.write(mesh, merge(physical(0.1, 1), at_rest(NAME=0), scalar("NAME", 1), regions, *inlets, *others))
    return acflux("check", "mesh.msh", "case.ini", "--keys").stdout


def test_the_reference_has_the_keys_of_the_parser(acflux):
    """The tables of the manual have a row for each key, under a heading that names its sections."""
    characteristic = CASE.replace("ac-out-fp", "ac-char-riem-inv\nu = 1\nv = 0")
    parsed = set()
    listings = [
        check(acflux, case, "--keys").stdout
        for case in (EDAC, GAS, characteristic.replace("ac-navier", "ac-hd-navier"))
    ]
    acflux.write(
        duct(2),
        merge(
            eddies(1),
            scalar("NAME", 1),
            {"soln-ics": {"NAME": 0}, "soln-bcs-left": {"NAME": 0}},
            {"solver-plugin-flow-rate": {"u": 1}},
        ),
    )
    further = acflux("check", "mesh.msh", "case.ini", "--keys").stdout
    listings += re.findall(r"\[(?:scalar|solver-plugin-turbulence).*|.*flow-rate\] [uvw]\b", further)
    listings += re.findall(
        r"\[(?:table|region).*|.*\] (?:flow-rate|profile|from|capacitor-pressure)$",
        keys_of_inlets_and_regions(acflux),
        re.M,
    )
    for listing in listings:
        for section, key in re.findall(r"\[(.*)\] (.*)", listing):
            general = re.sub(
                r"-(line|tri|quad|tet|pyr|pri|hex)\b", "-SHAPE", f"{re.sub('-mg-p.', '', section)} {key}"
            )
            parsed.add(tuple(re.sub(r"^(soln-bcs|backend|region)-\w+", r"\1-NAME", general).split()))
    documented = set()
    pages = [
        (ROOT / "docs" / f"{page}.md").read_text()
        for page in ("case-file", "boundaries", "heat-and-turbulence", "regions")
    ]
    for part in "".join(pages).split("\n## "):
        sections = re.findall(r"`\[(.*?)\]`", part.partition("\n")[0])
        for table in re.findall(r"(?m)^\| Key .*\n((?:\|.*\n)+)", part):
            keys = [key for row in table.splitlines() for key in re.findall("`(.*?)`", row.split("|")[1])]
            documented |= {(section, key) for section in sections for key in keys}
    only_for_pyfr = set(re.findall("`(.*?)`", (ROOT / "docs/from-pyfr.md").read_text()))
    assert documented - parsed == set()
    assert {(section, key) for section, key in parsed - documented if key not in only_for_pyfr} == {
        ("constants", name) for name in ("U", "L", "Re")
    }
