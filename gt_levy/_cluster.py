"""Jobs on a Dask cluster. Imported only when a client is given."""

import threading
import uuid
import warnings
import weakref
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any

from distributed import Client, WorkerPlugin, get_worker

from ._network import Network
from ._resources import in_order


class _Holder(WorkerPlugin):
    """Dask hands a plugin to each worker once, also to one that joins or restarts later."""

    def __init__(self, network: Network) -> None:
        self.network = network


def _run(name: str, work: Callable[[Network, Any], Any], job: Any) -> Any:
    return work(get_worker().plugins[name].network, job)


def _itself(work: Any) -> Any:
    return work


def _release(client: Client, name: str) -> None:
    def unregister() -> None:
        with suppress(Exception):  # the cluster may be gone, and the network with it
            if client.status == "running":
                client.unregister_worker_plugin(name)

    # A finaliser can run in the client's own event loop, which must not wait for itself.
    threading.Thread(target=unregister, daemon=True).start()


class Cluster:
    """A network that stays on the workers for as long as this object lives."""

    def __init__(self, client: Client, network: Network) -> None:
        self._client, self._name = client, f"gt_levy-{uuid.uuid4().hex}"
        client.register_plugin(_Holder(network), name=self._name)
        finaliser: Any = weakref.finalize(self, _release, client, self._name)
        finaliser.atexit = False

    def map(self, work: Callable[[Network, Any], Any], jobs: Sequence[Any]) -> Iterator[Any]:
        """Yield ``work(network, job)`` for each job, in order."""
        client = self._client
        with warnings.catch_warnings():
            # `work` carries the vectors of a pass. Scattered, as Dask would advise, they
            # could be lost with a worker; the result of a task is made again.
            warnings.filterwarnings("ignore", "Sending large graph")
            shared = client.submit(_itself, work, pure=False)
        threads = client.nthreads()
        slots = [worker for worker, count in threads.items() for _ in range(count)]

        def submit(index: int) -> Any:
            # Without a hint, jobs pile up on the worker that holds `shared`.
            hint = (
                {"workers": slots[index % len(slots)], "allow_other_workers": True} if slots else {}
            )
            return client.submit(_run, self._name, shared, jobs[index], pure=False, **hint)

        yield from in_order(submit, range(len(jobs)), 4 * max(len(slots), 1))
