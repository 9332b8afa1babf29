"""Writing files so that nothing is lost: whole or not at all, and never over an input."""

import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from .errors import LifeBayesError

PathLike = str | os.PathLike[str]


def check_writable(path: PathLike, inputs: Iterable[PathLike] = ()) -> Path:
    """The file that `path` means, once a trial has shown that it can be written."""
    try:
        target = Path(path).expanduser().resolve()
        for source in filter(None, inputs):
            if target == Path(source).resolve() or _same_file(target, source):
                raise LifeBayesError(
                    f"Cannot write {path}: this command reads or writes it already."
                )
        if target.exists() and not (target.is_file() and os.access(target, os.W_OK)):
            raise LifeBayesError(f"Cannot write {path}: it is a folder, a device or read-only.")
        trial = _beside(target)
        trial.touch(exist_ok=False)
        trial.unlink()
    except LifeBayesError:
        raise
    except FileNotFoundError:
        raise LifeBayesError(f"Cannot write {path}: its folder does not exist.") from None
    except (OSError, ValueError, RuntimeError) as error:
        raise _refusal(path, error) from None
    return target


@contextmanager
def replacing(path: PathLike, inputs: Iterable[PathLike] = ()) -> Iterator[Path]:
    """A temporary file to write, which takes the place of `path` only if the block succeeds."""
    target = check_writable(path, inputs)
    temporary = _beside(target)
    try:
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())
        if target.exists():
            temporary.chmod(target.stat().st_mode)
        temporary.replace(target)
    except OSError as error:
        raise _refusal(path, error) from None
    finally:
        temporary.unlink(missing_ok=True)


def write_text(path: PathLike, text: str, inputs: Iterable[PathLike] = ()) -> None:
    with replacing(path, inputs) as temporary:
        temporary.write_text(text, encoding="utf-8", errors="replace", newline="\n")


def make_folder(path: PathLike) -> Path:
    """The folder, created if need be, once a trial has shown that it can be written in."""
    folder = Path(path).expanduser()
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except (OSError, ValueError) as error:
        raise _refusal(path, error) from None
    check_writable(folder / "trial")
    return folder


def _same_file(target: Path, source: PathLike) -> bool:
    return target.exists() and os.path.exists(source) and target.samefile(source)


def _beside(target: Path) -> Path:
    return target.with_name(f".{secrets.token_hex(6)}.part{target.suffix[:20]}")


def _refusal(path: PathLike, error: Exception) -> LifeBayesError:
    return LifeBayesError(f"Cannot write {path}: {getattr(error, 'strerror', None) or error}.")
