import pytest

import lifebayes as lb
from lifebayes.support.output import replacing, write_text


def test_a_failed_write_leaves_the_old_file_and_no_litter(tmp_path):
    target = tmp_path / "report.html"
    target.write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(target) as file:
        file.write_text("half")
        raise KeyboardInterrupt
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [
        ("report.html", "old")
    ]


def test_an_input_is_never_replaced_even_through_a_link(tmp_path):
    data = tmp_path / "data.csv"
    data.write_text("time\n1\n2\n4\n")
    (tmp_path / "link.nc").symlink_to(data)
    fit = lb.fit(lb.read(data), "exponential", "mle")
    for write in (fit.save, lb.report(fit).to_html):
        with pytest.raises(lb.LifeBayesError, match="reads or writes it already"):
            write(tmp_path / "link.nc")
    assert data.read_text() == "time\n1\n2\n4\n"


def test_a_missing_folder_is_named(tmp_path):
    with pytest.raises(lb.LifeBayesError, match="folder does not exist"):
        write_text(tmp_path / "absent" / "x.html", "text")
