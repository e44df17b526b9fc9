import gzip
import math
import random

import pytest

from mmflow import InfeasibleError, InputError
from mmflow.efficient import MOLP, NoEfficientPointError, read_vlp
from mmflow.io import vlp
from mmflow.io.text import FileWarning

SAMPLE = """c every kind of limit, and wrong counts of nonzeros
p vlp max 6 6 0 2 99
a 1 1 1
a 2 2 2.5
a 3 3 -3
a 4 4 4e1
a 5 5 5
a 6 6 6
o 1 1 1
o 2 6 -0.5
i 1 l 1
i 2 u 2
i 3 d -3 3
i 4 s 4
i 5 f
j 1 l -1
j 2 u 2
j 3 d -3 3
j 4 s 0.1
j 5 f
e
"""


def content(molp):
    matrices = [matrix.toarray().tolist() for matrix in (molp.C, molp.A_ub, molp.A_eq)]
    return [*matrices, molp.b_ub.tolist(), molp.b_eq.tolist(), molp.bounds.tolist(), molp.maximize]


def test_every_record_is_read():
    molp = vlp.parse_vlp(SAMPLE, "sample")
    assert molp.maximize
    assert molp.C.toarray().tolist() == [[1, 0, 0, 0, 0, 0], [0, 0, 0, 0, 0, -0.5]]
    assert molp.A_ub.toarray()[:, :3].tolist() == [[0, 2.5, 0], [0, 0, -3], [-1, 0, 0], [0, 0, 3]]
    assert molp.b_ub.tolist() == [2, 3, -1, 3]
    assert (molp.A_eq.toarray().tolist(), molp.b_eq.tolist()) == ([[0, 0, 0, 40, 0, 0]], [4])
    inf = math.inf
    assert molp.bounds.tolist() == [[-1, inf], [-inf, 2], [-3, 3], [0.1, 0.1], [-inf, inf], [0, 0]]


@pytest.mark.parametrize(
    "data",
    [
        SAMPLE.replace("\n", "\r\n").encode("utf-8-sig"),
        SAMPLE.encode("utf-16"),
        gzip.compress(SAMPLE.encode()),
        SAMPLE.upper().replace(" ", " \t").replace("\n", " \n\n").encode(),
        (SAMPLE + "Notes after the end.").encode(),
        SAMPLE.replace("i 5 f", "i 5 d -inf inf\na 5 5 5").encode(),
    ],
    ids=["windows", "utf-16", "gzip", "capitals and space", "trailing text", "infinite limits and a repeat"],
)
def test_ordinary_variants_mean_the_same(tmp_path, data):
    (tmp_path / "sample.vlp").write_bytes(data)
    assert content(read_vlp(tmp_path / "sample.vlp")) == content(vlp.parse_vlp(SAMPLE, "sample"))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("p vlp max", "p max", r"line 2: expected 'p vlp min\|max"),
        ("2 99", "2 99 cone 2 4", r"line 2: .*ordering cones are not supported"),
        ("i 5 f", "k 1 1 1", r"line 15: .*ordering cones are not supported"),
        ("max 6 6", "max 1000000000000 6", r"line 2: more than the limit of 1,000,000 rows"),
        ("max 6 6", "max 6 1e12", r"line 2: more than the limit of 1,000,000 columns"),
        ("0 2 99", "0 10001 99", r"line 2: more than the limit of 10,000 objectives"),
        ("0 2 99", "0 0 99", r"line 2: .*at least one column and one objective"),
        ("a 6 6 6", "a 7 6 6", r"line 8: there is no row 7"),
        ("a 6 6 6", "a 6 0 6", r"line 8: there is no column 0"),
        ("o 1 1 1", "o 1.5 1 1", r"line 9: there is no objective 1.5"),
        ("a 6 6 6", "a 6 6", r"line 8: expected 'a ROW COLUMN VALUE'"),
        ("a 6 6 6", "a 6 6 nan", r"line 8: 'nan' is not a finite number"),
        ("a 6 6 6", "a 6 6 1e999999", r"line 8: .*outside the range"),
        ("a 6 6 6", "a 6 6 1e200", r"line 8: .*larger than 1e\+100"),
        ("a 6 6 6", "a 5 5 6", r"line 8: an earlier line gives this coefficient differently"),
        ("i 5 f", "i 1 u 9", r"line 15: an earlier line gives this row's limits differently"),
        ("i 5 f", "i 5 d 2 1", r"line 15: the lower limit 2 is above the upper limit 1"),
        ("i 5 f", "i 5 d 2", r"line 15: expected 'i ROW"),
        ("i 5 f", "x 5", r"line 15: a VLP line starts with"),
        ("i 5 f", "p vlp min 1 1 1 1 1", r"line 15: this is a second 'p' line"),
        ("i 5 f", "e", r"line 16: this record comes after the closing 'e'"),
        (SAMPLE, "c nothing", r"has no line 'p vlp"),
    ],
)
def test_a_fault_is_named_with_its_line(old, new, message):
    with pytest.raises(InputError, match=message):
        vlp.parse_vlp(SAMPLE.replace(old, new), "sample")


def test_the_number_of_coefficients_is_limited(monkeypatch):
    monkeypatch.setattr(vlp, "MAX_COEFFICIENTS", 5)
    with pytest.raises(InputError, match="line 8: more than the limit of 5 coefficients"):
        vlp.parse_vlp(SAMPLE, "sample")


def test_a_file_without_its_end_gets_a_warning():
    with pytest.warns(FileWarning, match="cut off"):
        vlp.parse_vlp(SAMPLE.removesuffix("e\n"), "sample")


@pytest.mark.filterwarnings("error", "ignore::mmflow.io.text.FileWarning")
def test_only_input_errors_come_out_of_damaged_files(tmp_path):
    rng, path, outcomes = random.Random(0), tmp_path / "damaged.vlp", set()
    words = "0 1 -1 7 1e100 -1e100 1e-300 1e300 1e999 inf -inf nan 0.5 1_0 ² e p a o i j d s f l u é".split()  # noqa: SIM905
    for _ in range(800):
        tokens = SAMPLE.replace("\n", " \n ").split(" ")
        for _ in range(rng.randint(1, 3)):
            place = rng.randrange(len(tokens))
            tokens[place : place + rng.choice([0, 1, 1, 1, 5])] = rng.choices(
                [*words, "\0", "\n", "9" * 400], k=rng.choice([0, 1, 1])
            )
        data = bytearray(" ".join(tokens).encode())
        if rng.random() < 0.2:
            data[rng.randrange(len(data))] = rng.randrange(256)
        path.write_bytes(data)
        try:
            outcomes.add(type(read_vlp(path)))
        except InputError:
            outcomes.add(InputError)
    assert outcomes == {MOLP, InputError}


def test_bensolve_examples(data):
    molp = read_vlp(data / "molp" / "ex01.vlp")
    assert molp.ideal() == pytest.approx([-math.inf, 4])
    assert molp.nadir() == pytest.approx([0, math.inf])
    assert molp.optimize([1, 0]).x[0] == 0
    assert molp.check([0, 6]) and molp.check([0, 60]) and molp.check([2, 2]) and not molp.check([6, 0])
    with pytest.raises(InfeasibleError):
        read_vlp(data / "molp" / "ex02.vlp").nadir()
    with pytest.raises(NoEfficientPointError):
        read_vlp(data / "molp" / "ex04.vlp").nadir()
    with pytest.raises(InputError, match="cone"):
        read_vlp(data / "molp" / "ex05.vlp")
