"""The gRPC servicers and the server that hosts them. Run it with `sonorant serve`.

The contracts in `proto/` are public; these modules are not.
"""

__all__: list[str] = []
