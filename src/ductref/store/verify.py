"""Check every stored case against its checksum."""

from collections.abc import Callable
from contextlib import suppress

from ductref.errors import InputError
from ductref.store import manifest, summary
from ductref.store.atomic import writing
from ductref.store.store import DAMAGED, SUFFIX, DamagedCase, Store, ids_in


def verify(store: Store, progress: Callable[[int, int], None] | None = None) -> tuple[int, dict[str, str]]:
    """How many cases are sound, and what is wrong with each of the others, which are set aside.

    A case stays damaged until a run has solved it again, or the user has deleted it from `damaged`.
    """
    stored, damaged = store.catalogue().ids, {}
    for done, case_id in enumerate(stored, 1):
        try:
            store.check(case_id, whole=True)
        except DamagedCase as error:
            damaged[case_id] = str(error)
            store.set_aside(case_id)
        if progress:
            progress(done, len(stored))
    sound, catalogue = len(stored) - len(damaged), store.catalogue()
    for case_id in sorted(ids_in(store.root / DAMAGED, SUFFIX)):
        if case_id not in damaged and not store.serving(case_id, catalogue):
            damaged[case_id] = "it was set aside earlier, and has not been solved again"
    _mend(store)
    return sound, damaged


def _mend(store: Store) -> None:
    """Rebuild what is only a copy of the cases, if it is damaged."""
    store.mend_marker()
    if store.writable and (store.root / manifest.NAME).exists():
        with suppress(InputError), writing(store.root):  # a damaged list of cases is for `run` to rebuild
            summary.refresh(store)
