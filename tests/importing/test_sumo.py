"""FCD that SUMO writes, against SUMO's own gaps; and our export, read again."""

import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
from importing_support import grid, imported
from support import column, run

import hybridring
from hybridring import InputError

ROAD = {"a": (0, 0), "b": (200, 0), "c": (400, 30), "d": (600, 30), "e": (400, -150)}
RING = {"a": (0, 0), "b": (100, 0), "c": (100, 100), "d": (0, 100)}
CAR = '<vType id="car" length="4.2" sigma="0.5"/>'
BY_HAND = """<fcd-export>
<timestep time="00:01:40"><vehicle id="a" speed="10" pos="95" lane="in_0"/><person id="p" speed="1"/>
  <vehicle id="b" speed="10" pos="75" lane="in_0"/><vehicle id="c" speed="9" pos="80" lane="in_1"/></timestep>
<timestep time="00:01:41"><vehicle id="a" speed="10" pos="5" lane="out_0"/>
  <vehicle id="b" speed="10" pos="85" lane="in_0"/></timestep>
</fcd-export>"""


def simulate(folder, nodes, edges, lanes, routes):
    """Gives a function that runs SUMO with more options, and returns its FCD file."""
    programs = Path(pytest.importorskip("sumo").SUMO_HOME) / "bin"
    parts = {
        "nodes": "".join(f'<node id="{name}" x="{x}" y="{y}"/>' for name, (x, y) in nodes.items()),
        "edges": "".join(
            f'<edge id="{e}" from="{e[0]}" to="{e[1]}" numLanes="{lanes}" speed="14"/>' for e in edges
        ),
        "routes": CAR + routes,
    }
    for tag, body in parts.items():
        (folder / f"{tag}.xml").write_text(f"<{tag}>{body}</{tag}>")

    def call(program, options):
        command = [programs / program, "--xml-validation", "never", *options.split()]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)

    def fcd(name, options=""):
        call("sumo", f"-n net.xml -r routes.xml --end 70 --step-length 0.5 --fcd-output {name} {options}")
        return folder / name

    call("netconvert", "-n nodes.xml -e edges.xml -o net.xml")
    return fcd


def flow(edges, name="f"):
    keys = 'type="car" begin="0" end="24" period="3" departLane="random"'
    return f'<flow id="{name}" {keys}><route edges="{edges}"/></flow>'


def assert_gaps_are_sumos(ours, fcd, least):
    told = fcd("told.xml", "--fcd-output.max-leader-distance 900").read_text()
    names, gaps, leads, compared = ours.imported.names, grid(ours, "gap"), grid(ours, "lead"), 0
    rows = {t + ours.imported.origin: row for row, t in enumerate(grid(ours, "t")[:, 0])}
    for t, step in re.findall(r'<timestep time="([^"]+)">(.*?)</timestep>', told, re.DOTALL):
        for name, lead, gap in re.findall(r'id="([^"]+)".*leaderID="([^"]+)".*leaderGap="([^"]+)"', step):
            if (
                name in names
                and float(t) in rows
                and not np.isnan(gaps[at := (rows[float(t)], names.index(name))])
            ):
                assert (names[int(leads[at]) - 1], gaps[at]) == (lead, pytest.approx(float(gap), abs=0.05))
                compared += 1
    assert compared > least


def test_a_road_of_several_edges_and_lanes_in_every_form(tmp_path):
    walker = '<person id="p" depart="0"><walk edges="ab"/></person>'
    fcd = simulate(tmp_path, ROAD, ["ab", "bc", "cd"], 2, walker + flow("ab bc cd"))
    first = hybridring.import_run(fcd("f.xml"), lane=0, length={"car": 4.2})
    assert first.imported.ring is None
    assert_gaps_are_sumos(first, fcd, 100)
    forms = {"f.xml.gz": "-H", "f.csv": "", "g.csv.gz": "--output.column-header plain", "f.parquet": ""}
    for name, options in forms.items():
        other = hybridring.import_run(fcd(name, options), lane=0, length=4.2)
        assert (other.imported.names, other.imported.source.kind) == (first.imported.names, "sumo-fcd")
        for quantity in ("speed", "gap"):
            np.testing.assert_allclose(grid(other, quantity), grid(first, quantity), atol=0.03)
    with pytest.raises(InputError, match="several lanes"):
        hybridring.import_run(tmp_path / "f.csv")


def test_a_ring_of_several_edges(tmp_path):
    fcd = simulate(tmp_path, RING, ["ab", "bc", "cd", "da"], 1, flow("ab bc cd da " * 4))
    ours = hybridring.import_run(fcd("f.csv"), length=4.2)
    lengths = re.findall(r'<lane .*? length="([^"]+)"', (tmp_path / "net.xml").read_text())
    assert ours.imported.ring == pytest.approx(sum(map(float, lengths)), abs=0.05)
    assert_gaps_are_sumos(ours, fcd, 500)


def test_a_fork_needs_a_route(tmp_path):
    fcd = simulate(tmp_path, ROAD, ["ab", "bc", "be"], 1, flow("ab bc") + flow("ab be", "g"))
    with pytest.raises(InputError, match=r"forks or merges.*--lane"):
        hybridring.import_run(fcd("f.xml"))
    assert len(hybridring.import_run(tmp_path / "f.xml", lane="ab_0,bc_0").imported.names) > 8


def test_edges_are_laid_end_to_end(tmp_path):
    ours = imported(tmp_path, BY_HAND, lane=0, length=5)
    assert (ours.imported.names, ours.imported.origin) == (("b", "a"), 100)
    assert grid(ours, "position").tolist() == [[75, 95], [85, 105]]
    assert grid(ours, "gap")[:, 0].tolist() == [15, 15]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('<!DOCTYPE x [<!ENTITY e "10">]>' + BY_HAND.replace('"10"', '"&e;"'), "entities are not expanded"),
        (BY_HAND[:-30], "cut off"),
        ("<tripinfos/>", "not 'fcd-export'"),
        ("<fcd-export/>", "no sample"),
        (BY_HAND.replace("00:01:41", "01:41"), "line 4: '01:41' is not a time"),
    ],
    ids=range(5),
)
def test_other_xml_is_refused(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        imported(tmp_path, text)


def test_our_exports_give_the_same_run_again(tmp_path):
    ours = run("high_density", {"duration": 25, "integrator": "scipy", "output.sample_period": 0.5})
    text = ours.export("sumo-fcd", tmp_path / "a.xml").read_text()
    again = [
        hybridring.import_run(tmp_path / "a.xml"),
        imported(
            tmp_path, re.sub(r' (leader\w+|length)="[^"]*"', "", text), length=ours.scenario.fleet.length
        ),
        hybridring.import_run(ours.export("csv", tmp_path / "a.csv"), ring=320),
    ]
    again.append(hybridring.import_run(again[0].export("sumo-fcd", tmp_path / "b.xml")))
    for one, precision in zip(again, (5.1e-5, 2e-4, 1e-12, 5.1e-5), strict=True):
        assert one.imported.ring == pytest.approx(320, abs=1e-4)
        for name in ("speed", "gap"):
            np.testing.assert_allclose(grid(one, name), column(ours, name), atol=precision, rtol=0)
        assert (grid(one, "mode") == column(ours, "mode")).all()
    assert again[0].diff(ours).state["position"]["difference"] < 3e-4
