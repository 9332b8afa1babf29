import re
import shutil
import subprocess
import sys
import tomllib
import zipfile

from helpers import FOLDERS, ROOT

import lifebayes as lb


def test_every_public_name_resolves():
    public = [folder for folder in FOLDERS if folder not in ("support", "numerics", "cli")]
    for module in (lb, *(getattr(lb, folder) for folder in public), lb.plots, lb.plans):
        assert all(getattr(module, name) is not None for name in module.__all__)


def test_the_wheel_holds_every_file_and_runs_beside_a_users_models_py(tmp_path):
    source, site, home = (tmp_path / name for name in ("source", "site", "home"))
    for folder in ("api", *FOLDERS):
        shutil.copytree(
            ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__")
        )
    files = [path.relative_to(source) for path in source.rglob("*") if path.is_file()]
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", tmp_path, source]
    subprocess.run(build, cwd=tmp_path, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        held = {name for name in wheel.namelist() if ".dist-info/" not in name}
        wheel.extractall(site)
    assert held == {f"lifebayes/{path.as_posix().removeprefix('api/')}" for path in files}
    home.mkdir()
    (home / "models.py").write_text("raise SystemExit('the wrong models')")
    script = f"""
import sys
sys.meta_path[:] = [finder for finder in sys.meta_path if "editable" not in repr(finder)]
sys.path.append({str(site)!r})
import lifebayes as lb
fit = lb.fit(lb.datasets.load("bank-waiting"), "exponential", "mle")
print(lb.models.__file__, fit.median("scale"))
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=home, capture_output=True, text=True)
    assert done.stdout.startswith(f"{site}/lifebayes/models/__init__.py 9.87"), done.stderr


def test_the_source_imports_just_the_dependencies_that_are_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    declared = {re.match(r"[\w-]+", x)[0].replace("-", "_") for x in project["dependencies"]}
    declared = declared - {"python_dateutil", "h5py"} | {"dateutil"}  # h5netcdf's backend
    source = "\n".join(
        p.read_text("utf-8") for x in ("api", *FOLDERS) for p in (ROOT / x).rglob("*.py")
    )
    statements = (
        r"^ *import (\w+)[\w.]*(?: as \w+)?$|^ *from (\w+)[\w.]* import|import_module\(f?\"(\w+)"
    )
    imported = {"".join(found) for found in re.findall(statements, source, re.MULTILINE)}
    assert imported - sys.stdlib_module_names - {"lifebayes", "distributed"} == declared
