"""A real Ray cluster on loopback, for `test_cluster.py`, which sets its environment.

It prints its address and that of Ray Client. For each line of its input it kills a worker's node,
and at the end of the input it stops.
"""

import os
import socket
import sys

# With gRPC's fork handlers, the process that the head starts for a client sometimes dies.
os.environ["GRPC_ENABLE_FORK_SUPPORT"] = "0"

from ray._private.node import Node
from ray.cluster_utils import Cluster

# The dashboard asks the clouds' metadata services where it runs, even when it is switched off and
# reports nothing. Sonorant does not need it, and everything must stay on loopback.
Node.start_api_server = lambda *_, **__: None

NODE = {"node_ip_address": "127.0.0.1", "num_gpus": 0, "object_store_memory": 80 << 20}
QUICK_TO_NOTICE = {"health_check_initial_delay_ms": 0, "health_check_period_ms": 300}


def main():
    with socket.create_server(("127.0.0.1", 0)) as free:
        client_port = free.getsockname()[1]
    cluster = Cluster()
    try:
        cluster.add_node(
            num_cpus=0,
            no_monitor=True,
            include_dashboard=False,
            ray_client_server_port=client_port,
            _system_config=QUICK_TO_NOTICE,
            **NODE,
        )
        workers = [cluster.add_node(num_cpus=1, **NODE) for _ in range(2)]
        print(cluster.address, f"ray://127.0.0.1:{client_port}", flush=True)
        for _ in sys.stdin:
            cluster.remove_node(victim := workers.pop(), False)
            assert not victim.any_processes_alive()
    finally:
        cluster.shutdown()


if __name__ == "__main__":
    main()
