"""Check every stored case against its checksum."""

from collections.abc import Callable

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
    return sound, damaged
