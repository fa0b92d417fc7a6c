"""A model that is a Python function, called in this process."""

import sys
import threading
import traceback
import uuid
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar

from calib.adapters.external.outputs import OutputReader
from calib.adapters.external.runs import ModelFile, RunFailed, RunPeriod, Series
from calib.adapters.external.workspace import new_folder
from calib.errors import InputError
from calib.execution.stopping import stop_if_asked

Read = TypeVar("Read")

_importing = threading.Lock()
# Code with global state, as wrapped Fortran has, gives wrong numbers to two threads at once.
_one_at_a_time = threading.Lock()
_imported: dict[str, tuple[Callable[..., Any], Path]] = {}


@dataclass(frozen=True)
class Function:
    file: str
    name: str
    source: str
    files: dict[str, ModelFile]
    is_thread_safe: bool
    reader: OutputReader
    place: str  # of the function in the study
    module: str = field(default_factory=lambda: f"calib_own_model_{uuid.uuid4().hex}")

    def __call__(self, values: dict[str, float], period: RunPeriod) -> Series:
        return self.call(dict(values), period, self.reader.from_result)

    def call(self, values: dict[str, Any], period: RunPeriod, read: Callable[[Any, RunPeriod], Read]) -> Read:
        """Call the user's function, and `read` its result. Raise RunFailed if it raises."""
        with _importing:
            if self.module not in _imported:
                _imported[self.module] = self._import()
        function, folder = _imported[self.module]
        turn: AbstractContextManager[Any] = nullcontext() if self.is_thread_safe else _one_at_a_time
        with turn:  # also while it is read: the function may fill the same array next time
            stop_if_asked()
            try:
                result = function(values, period)
            except (Exception, SystemExit) as error:
                raise RunFailed(f"the function raised {type(error).__name__}", _explained(error, folder)) from None
            return read(result, period)

    def _import(self) -> tuple[Callable[..., Any], Path]:
        """Import the user's function, and give it with the folder that it was imported from.

        That holds a copy of the declared files alone, so that nothing unhashed beside the study can affect a result.
        """
        folder, module = new_folder(self.files), ModuleType(self.module)
        module.__file__ = str(folder / self.file)
        home, before = str(Path(module.__file__).parent), set(sys.modules)
        sys.modules[self.module] = module
        sys.path.insert(0, home)
        try:
            exec(compile(self.source, module.__file__, "exec"), vars(module))
            return getattr(module, self.name), folder
        except (Exception, SystemExit) as error:
            remedy = "Correct it. Modules and data that it needs from its own folder go under model.files."
            raise InputError(self.place, f"It cannot be loaded: {_explained(error, folder)}.", remedy) from None
        finally:
            sys.path.remove(home)
            # Another study may have helper modules of the same names.
            for name in set(sys.modules) - before - {self.module}:
                if str(vars(sys.modules[name]).get("__file__")).startswith(home):
                    del sys.modules[name]


def _explained(error: BaseException, folder: Path) -> str:
    own = [frame for frame in traceback.extract_tb(error.__traceback__) if folder in Path(frame.filename).parents]
    where = f"{Path(own[-1].filename).name}, line {own[-1].lineno}: " if own else ""
    return f"{where}{type(error).__name__}: {error}".replace(str(folder), ".")
