"""A local cluster of two processes. It runs as a script, since its workers must start with the lines above `main`."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
import snappy

import ravel

# Dask takes SnapPy for the compressor of the same name, and fails on import without this.
snappy.compress = None


def simplify_slice(manifolds):
    return ravel.simplify_many([manifold.fundamental_group(False) for manifold in manifolds], threads=1)


def check_a_census(client):
    census = [list(snappy.OrientableCuspedCensus[start : start + 5]) for start in range(0, 20, 5)]
    for manifolds, remote in zip(census, client.gather(client.map(simplify_slice, census)), strict=True):
        local = simplify_slice(manifolds)
        assert remote == local
        assert [it.peripheral_curves for it in remote] == [it.peripheral_curves for it in local]
        assert all(ravel.verify(it.original, it.certificate) == it for it in remote)


def check_a_folder_of_genomes(client, folder):
    paths = [folder / f"{copies}.fa" for copies in range(4)]
    for copies, path in enumerate(paths):
        path.write_text(">x\n" + "GGATTC" * copies)
    rows = client.gather(client.map(lambda path: list(ravel.locate("GATT", path)), paths))
    assert [[site.start for site in sites] for sites in rows] == [[], [1], [1, 7], [1, 7, 13]]
    finder = ravel.Finder([b"GAT", b"TC"])
    assert client.gather(client.map(lambda path: finder.count(path.read_bytes()), paths)) == [0, 2, 4, 6]


def check_sketches_and_errors(client):
    sketch = ravel.Sketch(1)
    sketch.add(5)
    assert client.submit(lambda it: it - it - it, sketch).result().decode() == {5: -1}
    with pytest.raises(ravel.CapacityError):
        client.submit(lambda it: (it + it).decode(), sketch).result()


def main(folder):
    from distributed import Client

    with Client(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as client:
        assert len({os.getpid(), *client.run(os.getpid).values()}) == 3
        check_a_census(client)
        check_a_folder_of_genomes(client, folder)
        check_sketches_and_errors(client)


def test_a_cluster_of_two_processes(tmp_path):
    subprocess.run([sys.executable, __file__, tmp_path], check=True, timeout=600)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
