"""One random stream for each element of a model."""

import hashlib

import numpy as np

from simroom.model.names import key


def generator(seed: int, replication: int, name: str) -> np.random.Generator:
    """Keyed by name, so that adding or reordering rows changes no other element's numbers."""
    identity = f"{seed}\n{replication}\n{key(name)}".encode("utf-8", "surrogatepass")
    digest = hashlib.blake2b(identity, digest_size=16).digest()
    return np.random.Generator(np.random.PCG64(int.from_bytes(digest, "little")))
